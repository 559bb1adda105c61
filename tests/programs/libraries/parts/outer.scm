(define from-file 1) (include "inner.scm")
