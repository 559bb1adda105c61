;;; What handlers.scm and the driver need of Guile.

(define-module (benchmark)
  #:use-module (scheme time))

