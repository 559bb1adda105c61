;; A file that imports nothing has every built-in library.

(define (handle items) (fold + 0 items))
(write (list (char-upcase #\a) (exact->inexact 1/2) (force (delay 1)) (handle (iota 4))))
(newline)
