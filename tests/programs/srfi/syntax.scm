;; and-let*, receive, cut and cute.
(import (scheme base) (scheme write) (srfi 2) (srfi 8) (srfi 26))
(define (show . items) (write items) (newline))

(show (and-let* ()) (and-let* ((x 1) ((> x 0)) x) (+ x 1)) (and-let* ((x #f)) (car x))
      (and-let* ((x 1) ((+ x 2)))))
(show (receive (a . rest) (values 1 2 3) (list a rest)))
(show ((cut list 1 <> 3 <>) 2 4) ((cut <> 1 <...>) list 2 3) ((cute list <> <...>) 1 2))
(let* ((x 1) (late (cut + x <>)) (early (cute + x <>)))
  (set! x 10)
  (show (late 1) (early 1)))
