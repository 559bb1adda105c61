(define-library (rnrs sorting)
  (export list-sort vector-sort vector-sort!))
