(define-library (scheme comparator)
  (export-from (srfi 128)))
