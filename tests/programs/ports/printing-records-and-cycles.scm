;; The library's records are opaque, and a cycle is found wherever it lies.
(import (scheme base) (scheme write) (srfi 1) (srfi 69))

(define (show value) (write value) (newline))

(show (make-hash-table))
(show (cons* 1 2 (circular-list 3 4 5)))
(let ((inner (vector 1 2)))
  (vector-set! inner 1 (list 'a inner))
  (show (cons 0 inner)))
(let ((shared (list 1)))
  (show (list shared shared)))
