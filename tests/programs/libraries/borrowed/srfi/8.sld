(define-library (srfi 8)
  (export receive-is-not-defined-here))
