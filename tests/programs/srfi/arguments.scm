;; Optional arguments, results, the order of a callback's arguments, and promised tail calls.
(import (scheme base) (scheme write) (srfi 1) (srfi 158))
(define (show . items) (write items) (newline))

(define digits (vector 0 1 2 3 4 5))
(show (generator->list (reverse-vector->generator digits 4))
      (generator->list (reverse-vector->generator digits 1 4))
      (generator->list (reverse-vector->generator digits 6)))

(let* ((source (generator 'a 'b 'c))
       (first-count (generator->vector! digits 4 source))
       (second-count (generator->vector! digits 0 source)))
  (show first-count second-count digits))

;; A tail call passes on any number of values.
(let ((source (gcons* 'a (lambda () (values 1 2)))))
  (show (source))
  (call-with-values source show))

(show (iota 3 1 0.5) (iota 2 0.0 +inf.0) (generator->list (make-iota-generator 2 0 +inf.0)))

;; Each of the two differences gives `=` the element that it may keep first.
(show (lset-xor eq? '(1 2 3 4) '(3 5 6)) (lset-xor < '(1 5) '(3)))
