(define-library (srfi 31)
  (export rec))
