(define-library (scheme flonum)
  (export-from (srfi 144)))
