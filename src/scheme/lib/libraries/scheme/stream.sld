(define-library (scheme stream)
  (export-from (srfi 41)))
