;; An error that reaches a joiner still points at where it arose.
(import (scheme base) (pronk fibers))
(define (task) (yield) (error "task failed:" 7 "times"))
(run-fibers (lambda () (join (spawn task))))
