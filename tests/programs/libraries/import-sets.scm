;; options: -I vendor

(import (except (scheme base) cdr)
        (prefix (rename (only (scheme base) car cdr cond) (car cdr) (cdr car)) swapped:)
        (rename (scheme write) (write show))
        (acme 1))
(show (list (swapped:car '(1 . 2)) (swapped:cond (#f 1) (else 2)) (first '(3)) (provided #f 1 4)))
;; A library of the program's wins over a standard one.
(show (length '()))
(newline)
