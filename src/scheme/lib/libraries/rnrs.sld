(define-library (rnrs)
  (export-from
   (rnrs base) (rnrs conditions) (rnrs control) (rnrs exceptions) (rnrs programs)
   (rnrs records inspection) (rnrs records procedural) (rnrs records syntactic)))
