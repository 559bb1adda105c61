;; SRFI 143, where it differs from R6RS.
(import (scheme base) (scheme write) (scheme fixnum))
(include "../rnrs/show.inc")

(show fx-width (= fx-greatest (- (expt 2 60) 1)) (= fx-least (- (expt 2 60))))
(show (fxneg 3) (fxabs -3) (fxsquare -4) (both (fxsqrt 17)) (fxquotient -7 2) (fxremainder -7 2))
(show (fxbit-count 12) (fxbit-count -13) (fxfirst-set-bit -28) (fxfirst-set-bit 0))
(show (fxbit-set? 1 3) (fxbit-set? 1000 3) (fxcopy-bit 2 0 #t) (fxcopy-bit 2 15 #f))
(show (fxbit-field-rotate #b0110 1 2 4) (fxbit-field-rotate #b0111 -1 1 4)
      (fxbit-field-rotate 5 3 2 2) (fxbit-field-reverse 6 0 4) (fxbit-field-reverse 1 0 31))
(show (outcome (fxabs fx-least)) (outcome (fxquotient fx-least -1)) (outcome (fxremainder 1 0))
      (outcome (fxsqrt 4.0)))
