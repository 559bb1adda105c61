(define-library (rnrs r5rs)
  (export
   (rename inexact exact->inexact) (rename exact inexact->exact) quotient remainder modulo delay
   force null-environment scheme-report-environment))
