(import (scheme base) (scheme write) (pronk ffi))

(define (inner n) (+ 1 (car n)))
(define through-c (c-reentrant-function (c-callback (int) int inner) (int) int))
(define (outer) (display (through-c 5)) (newline))
(outer)
