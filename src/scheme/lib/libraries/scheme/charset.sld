(define-library (scheme charset)
  (export-from (srfi 14)))
