(define-library (srfi 211 define-macro)
  (export define-macro lisp-transformer))
