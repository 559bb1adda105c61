;; A bignum over a power of two is a shift, and is still rounded towards zero.
(import (scheme base) (scheme write))

(define divisors (list 1 2 -2 (expt 2 31) (expt 2 60) (expt 2 63) (- (expt 2 63))))

(for-each (lambda (dividend)
            (write (map (lambda (divisor) (quotient dividend divisor)) divisors))
            (newline))
          (list (expt 2 64) (- (expt 2 65) 1) (- -12345 (expt 2 130)) (expt 3 100) (- (expt 3 100))))
