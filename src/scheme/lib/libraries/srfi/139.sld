(define-library (srfi 139)
  (export define-syntax-parameter syntax-parameterize))
