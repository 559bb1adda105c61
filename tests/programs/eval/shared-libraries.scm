;; options: -I ../libraries
(import (scheme base) (scheme write) (scheme eval) (shapes tally))

;; The program and `eval` share one instance of a library.
(tally!)
(define shapes (environment '(scheme base) '(shapes square) '(shapes tally)))
(define shape (eval '(make-square 4) shapes))
(write (list tally (eval `(square-side ,shape) (environment '(shapes square)))))
(eval '(clear-tally!) shapes)
(write tally)
(newline)
