;; A promise is computed once, even when it is shared or forces itself.
(import (scheme base) (scheme lazy) (scheme write))
(define (show . items) (write items) (newline))

(define runs 0)
(define inner (delay (begin (set! runs (+ runs 1)) 'value)))
(define middle (delay-force inner))
(define outer (delay-force middle))
(let* ((a (force outer)) (b (force inner)) (c (force middle))) (show a b c runs))

(define first? #t)
(define selfish (delay (if first? (begin (set! first? #f) (force selfish) 'outer) 'inner)))
(show (force selfish))

(show (force 3) (promise? (force (delay (delay 1)))) (eq? inner (make-promise inner)))
(define (countdown n) (if (= n 0) (make-promise 'end) (delay-force (countdown (- n 1)))))
(show (force (countdown 10000)))
