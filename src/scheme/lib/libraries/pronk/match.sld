(define-library (pronk match)
  (export match match-lambda match-lambda* match-let match-let*))
