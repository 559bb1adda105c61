;; equal? ends on cycles, and on sharing that would unfold to an enormous tree.
(import (scheme base) (scheme write))
(define (show . results) (write results) (newline))
(define (ring . items) (set-cdr! (list-tail items (- (length items) 1)) items) items)
(define (doubled leaf depth) (if (= depth 0) leaf (let ((half (doubled leaf (- depth 1)))) (vector half half))))
(define (nested leaf depth) (if (= depth 0) leaf (list (nested leaf (- depth 1)))))
(define (knot) (let ((pair (list 0))) (set-car! pair pair) (set-cdr! pair pair) pair))

(show (equal? '(1 #("a" #u8(2)) 1/2 1e300) (list 1 (vector (string #\a) (bytevector 2)) 1/2 1e300)))
(show (equal? '(1) '(1.0)) (equal? '(0.0) '(-0.0)) (equal? #(1) #(1 2)) (equal? "a" #(#\a)))
(show (equal? (ring 1 2) (ring 1 2 1 2 1 2)) (equal? (ring 1 2) (ring 1 2 1)) (equal? (knot) (knot)))
(show (equal? (doubled 'a 200) (doubled 'a 200)) (equal? (doubled 'a 200) (doubled 'b 200)))
(show (equal? (nested 'a 1000) (nested 'a 1000)) (equal? (nested 'a 1000) (nested 'b 1000)))
