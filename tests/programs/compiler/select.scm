;; Choices between fixnums that the optimiser makes with no branch, up to the edges of their range.
(import (scheme base) (scheme write))

(define least -1152921504606846976)
(define (distance a b) (if (< a b) (- b a) (- a b)))
(define (ordered a b)
  (let-values (((low high) (if (<= a b) (values a b) (values b a)))) (list low high)))

(for-each (lambda (a b)
            (write (list (abs a) (max a b) (min a b) (distance (remainder a 8) (remainder b 8))
                         (ordered a b)))
            (newline))
          (list 0 -3 5 least (+ least 1))
          (list 0 2 -7 1 least))
