(import (scheme base))
(define (total items) (lenght items))
(display (totl '()))
