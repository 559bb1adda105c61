;; SRFI 144, where it goes beyond R6RS.
(import (scheme base) (scheme write) (scheme flonum))
(include "../rnrs/show.inc")

(define (near? x y) (fl<? (flabsdiff x y) (fl* 1e-14 (flabs y))))

(show (near? fl-pi (fl* 4.0 (flatan 1.0))) (near? fl-e-euler (flexp fl-euler))
      (near? fl-gamma-1/2 (flsqrt fl-pi)) (fl=? (fladjacent 1.0 2.0) (fl+ 1.0 fl-epsilon))
      (fl=? (fladjacent 0.0 1.0) fl-least) (fladjacent fl-greatest +inf.0))
(show (flonum 1/2) (flonum +i) (make-flonum 3.0 4) (make-flonum 1.0 (expt 2 40)) (flcopysign 2.0 -0.0))
(for-each (lambda (x)
            (show (both (flinteger-fraction x)) (flexponent x) (flsign-bit x) (flsgn x)
                  (both (flnormalized-fraction-exponent x)) (flnormalized? x)))
          '(-2.5 8.0 -0.0 +inf.0))
(show (flinteger-exponent fl-least) (= (flinteger-exponent 0.0) fl-integer-exponent-zero)
      (= (flinteger-exponent +nan.0) fl-integer-exponent-nan) (fldenormalized? fl-least)
      (flunordered? 1.0 +nan.0) (flunordered? 1.0 2.0))
(show (flmax) (flmin) (flmax 1.0 +nan.0 2.0) (apply flmin '(+nan.0 3.0)) (flposdiff 1.0 3.0))

;; Rounding the product first would give zero.
(show (fl=? (fl+* (fl+ 1.0 fl-epsilon) (fl- 1.0 fl-epsilon) -1.0) (fl- (flsquare fl-epsilon))))
(show (flquotient -7.0 2.0) (flremainder -7.0 2.0) (both (flremquo 7.0 2.0)) (flquotient 1.0 0.1))
(show (flexp2 3.0) (flcbrt 27.0) (flhypot 3.0 4.0) (fllog2 8.0) (fllog10 1000.0)
      ((make-fllog-base 2.0) 32.0) (near? (flasinh (flsinh 2.0)) 2.0) (near? (flexp-1 1e-20) 1e-20))

;; From Abramowitz and Stegun's tables.
(show (flgamma 5.0) (cadr (both (flloggamma -0.5))) (near? (car (both (flloggamma 3.0))) fl-log-2)
      (near? (flerf 1.0) 0.842700792949715) (near? (flerfc 1.0) 0.157299207050285)
      (near? (flfirst-bessel 0 1.0) 0.765197686557967)
      (near? (flsecond-bessel 0 1.0) 0.0882569642156770))
(show (outcome (flgamma 1)) (outcome (flfirst-bessel (expt 10 9) 1.0)) (outcome (make-fllog-base 1.0)))
