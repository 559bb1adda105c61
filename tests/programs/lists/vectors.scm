;; The report's vector procedures.
(import (scheme base) (scheme write))
(define (show . items) (write items) (newline))

(show (make-vector 2 'a) (apply vector '(1 2)) (list->vector '())
      (vector-append '#(1) '#() '#(2 3)))
(show (vector->list '#(1 2 3)) (vector->list '#(1 2 3) 1) (vector->list '#(1 2 3) 1 1))
(show (vector-copy '#(1 2 3) 1) (vector-copy '#(1 2 3) 0 1))
(show (let ((v (vector 1 2 3 4))) (vector-copy! v 1 v 0 3) v)
      (let ((v (vector 1 2 3 4))) (vector-fill! v 'x 1 3) v))
