;; write-simple prints shared data in full, and refuses a cycle before it prints anything.
(import (scheme base) (scheme write))

(define (try object)
  (guard (error ((error-object? error) (display (error-object-message error))))
    (write-simple object))
  (newline))

(define shared (list 1 2))
(try (vector shared shared))

(define ring (list 1 2))
(set-cdr! (cdr ring) ring)
(try ring)

(define nest (vector 1 2))
(vector-set! nest 0 (list nest))
(try nest)
