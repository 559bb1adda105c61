(define-library (shapes square)
  (include-library-declarations "exports.scm")
  (import (scheme base) (shapes tally))
  (include "square-body.scm")
  (include-ci "shouted.scm")
  (cond-expand
    ((library (shapes missing)) (import (shapes missing)))
    ((and pronk (library (scheme write))) (begin (define flavour 'pronk)))))
