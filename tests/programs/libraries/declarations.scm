;; Every declaration. A library runs once, however many import it.

(import (scheme base) (scheme write) (shapes square) (shapes tally))
(define side 'unrelated)
(define shape (make-square 3))
(write (list (area shape) (square-side shape) (with-side (s shape) (list s side)) flavour loud tally))
(clear-tally!)
(write tally)
(newline)
