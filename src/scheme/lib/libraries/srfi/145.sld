(define-library (srfi 145)
  (export assume))
