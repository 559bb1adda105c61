(define-library (scheme hash-table)
  (export-from (srfi 125)))
