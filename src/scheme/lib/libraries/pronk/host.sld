(define-library (pronk host)
  (export define-host host-procedure))
