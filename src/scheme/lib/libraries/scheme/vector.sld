(define-library (scheme vector)
  (export-from (srfi 133)))
