;; Generators and accumulators.
(import (scheme base) (scheme write) (only (srfi 1) unfold) (srfi 158))
(define (show . items) (write items) (newline))
(define (show-items . generators) (apply show (map generator->list generators)))
(define (upto end) (make-range-generator 0 end))

(show-items (gtake (circular-generator 1 2) 3) (make-iota-generator 2 1 0.5)
            (reverse-vector->generator '#(1 2 3) 2)
            (string->generator "abc" 1) (make-unfold-generator zero? - (lambda (x) (- x 1)) 2))
(show-items (gcons* 'a (upto 1)) (gappend (upto 1) (upto 0) (upto 2))
            (gflatten (generator '(1) '() '(2)))
            (ggroup (upto 3) 2 'x) (gmerge < (generator 1 4) (generator 2) (upto 2)))
(show-items (gmap + (upto 2) (upto 9)) (gcombine (lambda (x sum) (values sum (+ x sum))) 0 (upto 4))
            (gremove odd? (upto 3)) (gtake (upto 1) 2 'pad) (gdrop (upto 3) 2))
(show-items (gtake-while even? (upto 3)) (gdrop-while even? (upto 3)) (gdelete 1 (upto 3))
            (gdelete-neighbor-dups (generator 1 1 2 1))
            (gindex (generator 'a 'b 'c) (generator 0 2))
            (gselect (upto 3) (generator #f #t #t)))
(show (generator->vector (upto 9) 2) (generator->vector! (vector 'a 'b 'c) 1 (upto 9))
      (generator-fold list 'z (upto 1) (upto 2))
      (generator-map->list - (upto 2)) (generator-find odd? (upto 1)) (generator-any odd? (upto 2))
      (generator-every - (upto 3)) (generator-unfold (upto 2) unfold))

(define (fed accumulator) (for-each accumulator '(2 3)) (accumulator (eof-object)))
(apply show
       (map fed
            (list (count-accumulator) (list-accumulator) (reverse-vector-accumulator)
                  (bytevector-accumulator)
                           (vector-accumulator! (vector 0 0 0) 1) (product-accumulator))))

;; A coroutine sees its caller's parameters, and may jump across its own yields.
(define p (make-parameter 0))
(define next
  (make-coroutine-generator
   (lambda (yield)
     (yield (call/cc (lambda (return) (yield (p)) (yield (p)) (return 'jumped))))
     (guard (e (#t (yield e))) (yield 'guarded) (raise 'caught)))))
(apply show (map (lambda (value) (parameterize ((p value)) (next))) '(1 2 3 4 5)))
(show (eof-object? (next)) (eof-object? (next)))
