;; A true assumption gives its value. SRFI 145 advises that a false one be reported.
(import (scheme base) (scheme write) (srfi 145))
(write (assume (memv 2 '(1 2)) "two is there"))
(write (guard (failure ((error-object? failure) 'reported)) (assume (memv 3 '(1 2)) "three" 3)))
(newline)
