(import (scheme base))
(define (add a b) (+ a b))
(define (never) (add 1) (car 1 2) (vector-copy) (let loop ((i 0)) (loop)))
