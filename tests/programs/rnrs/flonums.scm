;; (rnrs arithmetic flonums).
(import (scheme base) (scheme write) (rnrs arithmetic flonums))

(define (show . items) (write items) (newline))
(define-syntax outcome
  (syntax-rules ()
    ((_ expression) (guard (failure (#t 'error)) expression))))
(define-syntax both
  (syntax-rules ()
    ((_ expression) (call-with-values (lambda () expression) list))))

(show (fl+) (fl+ -0.0) (fl+ 1.0 2.0 3.5) (fl*) (apply fl* '(2.0 3.0 4.0)) (fl- 0.0) (fl- 1.0 2.0 3.0)
      (fl/ 4.0) (fl/ -1.0 0.0))
(show (fl=? 0.0 -0.0) (fl<? 1.0 2.0 2.0) (fl<=? 1.0 2.0 2.0) (fl>? +nan.0 1.0) (fl>=? 2.0 1.0))
(show (flmax 1.0 3.0 2.0) (flmin 2.0 1.0) (flnan? (flmax 1.0 +nan.0 2.0)) (flnan? (flmin +nan.0 1.0)))
(for-each (lambda (x)
            (show (flinteger? x) (flzero? x) (flpositive? x) (flnegative? x) (flfinite? x)
                  (flinfinite? x) (flnan? x) (flfloor x) (flceiling x) (fltruncate x) (flround x)
                  (flnumerator x) (fldenominator x) (outcome (fleven? x))))
          '(2.5 -3.0 -0.0 0.75 +inf.0))
(for-each (lambda (x y) (show (both (fldiv-and-mod x y)) (both (fldiv0-and-mod0 x y))))
          '(123.0 123.0 -123.0 -123.0 5.0 -5.0 7.5)
          '(10.0 -10.0 10.0 -10.0 10.0 10.0 2.0))
(show (flsqrt 6.25) (flsqrt -0.0) (flexpt 2.0 -2.0) (flexp 0.0) (fllog 1.0) (fllog 8.0 2.0)
      (flatan 0.0) (flatan 0.0 -1.0) (flnan? (flasin 2.0)))
(show (real->flonum 1/4) (fixnum->flonum -3) (flonum? 1) (flonum? 1.0))
(show (outcome (fl+ 1.0 1)) (outcome (fl+ 1)) (outcome (fl<? 2.0 1.0 'a)) (outcome (flsqrt 4))
      (outcome (real->flonum +i)) (outcome (fixnum->flonum 1.0)))

;; A loop keeps its doubles unboxed, and must still refuse what is not one.
(define (halve-and-add start turns)
  (do ((turns turns (- turns 1))
       (x start (if (fl<? x 1.0) (fl+ x 3.0) (fl* x 0.5))))
      ((= turns 0) x)))
(show (halve-and-add 8.0 6) (fl=? (halve-and-add 1e300 1) 5e299) (halve-and-add 'unused 0)
      (outcome (halve-and-add 8 1)))
