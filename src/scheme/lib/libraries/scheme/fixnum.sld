(define-library (scheme fixnum)
  (export-from (srfi 143)))
