;;; Arithmetic whose result is cut down to its low bits, on operands that overflow a fixnum on the
;;; way, and on those that are not fixnums at all.

(define (next seed) (modulo (+ (* seed 1103515245) 12345) 2147483648))
(define (signed-next seed) (remainder (+ (* seed 1103515245) 12345) 2147483648))
(define (mix x) (bitwise-and #xfffffffffffffff (bitwise-xor x (arithmetic-shift x 59))))
(define (difference a b) (modulo (- (* a a) (* b b b)) 576460752303423488))

(define integers '(0 1 -1 2147483647 -2147483647 1152921504606846975 -1152921504606846976
                   18446744073709551617))

(for-each (lambda (f) (write (map f integers)) (newline)) (list next signed-next mix))
(write (map difference integers (reverse integers)))
(newline)
(write (list (next 2.0) (signed-next -2.0)))
(newline)
(next 'seed)
