(define-library (scheme generator)
  (export-from (srfi 158)))
