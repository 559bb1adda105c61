(define-library (scheme ephemeron)
  (export-from (srfi 124)))
