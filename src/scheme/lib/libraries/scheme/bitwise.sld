(define-library (scheme bitwise)
  (export-from (srfi 151)))
