(define-library (srfi 48)
  (export format))
