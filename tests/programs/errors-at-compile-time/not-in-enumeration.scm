;; A symbol that an enumeration lacks is refused before the program runs.
(import (rnrs))
(define-enumeration colour (red green) colours)
(display "not reached")
(colours red purple)
