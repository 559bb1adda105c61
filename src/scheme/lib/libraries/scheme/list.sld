(define-library (scheme list)
  (export-from (srfi 1)))
