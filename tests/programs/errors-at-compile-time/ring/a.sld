(define-library (ring a) (import (ring b)))
