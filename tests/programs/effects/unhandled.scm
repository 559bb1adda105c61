;; An unhandled effect has a place, and a backtrace that goes on through handlers.
(import (scheme base) (pronk effects))
(define-effect ask)
(define-effect tell)
(define (inner) (+ 1 (perform ask)))
(define (middle) (handle (+ 2 (inner)) ((tell) resume (resume))))
(define (outer) (+ 3 (middle)))
(list (outer))
