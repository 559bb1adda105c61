(define-library (scheme regex)
  (export-from (srfi 115)))
