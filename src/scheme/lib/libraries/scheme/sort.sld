(define-library (scheme sort)
  (export-from (srfi 132)))
