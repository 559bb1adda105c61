;; The width of a mantissa is in R6RS's syntax of numbers, and not in R7RS's.
(import (scheme base) (scheme write) (prefix (only (rnrs) string->number) r6rs-))

(define texts '("3|4" "1.5|53" "1.5" "3|"))
(write (map string->number texts))
(write (map r6rs-string->number texts))
(newline)
