;;; SRFI 144: flonums. rnrs/flonums.scm has what it shares with R6RS.

;;; Constants, each the flonum that is nearest to its number

(define fl-e 2.718281828459045)
(define fl-1/e 0.36787944117144233)
(define fl-e-2 7.38905609893065)
(define fl-e-pi/4 2.1932800507380152)
(define fl-log2-e 1.4426950408889634)
(define fl-log10-e 0.4342944819032518)
(define fl-log-2 0.6931471805599453)
(define fl-1/log-2 1.4426950408889634)
(define fl-log-3 1.0986122886681098)
(define fl-log-pi 1.1447298858494002)
(define fl-log-10 2.302585092994046)
(define fl-1/log-10 0.4342944819032518)
(define fl-pi 3.141592653589793)
(define fl-1/pi 0.3183098861837907)
(define fl-2pi 6.283185307179586)
(define fl-pi/2 1.5707963267948966)
(define fl-pi/4 0.7853981633974483)
(define fl-pi-squared 9.869604401089358)
(define fl-degree 0.017453292519943295)
(define fl-2/pi 0.6366197723675814)
(define fl-2/sqrt-pi 1.1283791670955126)
(define fl-sqrt-2 1.4142135623730951)
(define fl-sqrt-3 1.7320508075688772)
(define fl-sqrt-5 2.23606797749979)
(define fl-sqrt-10 3.1622776601683795)
(define fl-1/sqrt-2 0.7071067811865476)
(define fl-cbrt-2 1.2599210498948732)
(define fl-cbrt-3 1.4422495703074083)
(define fl-4thrt-2 1.189207115002721)
(define fl-phi 1.618033988749895)
(define fl-log-phi 0.48121182505960347)
(define fl-1/log-phi 2.0780869212350277)
(define fl-euler 0.5772156649015329)
(define fl-e-euler 1.781072417990198)
(define fl-sin-1 0.8414709848078965)
(define fl-cos-1 0.5403023058681398)
(define fl-gamma-1/2 1.772453850905516)
(define fl-gamma-1/3 2.6789385347077475)
(define fl-gamma-2/3 1.3541179394264005)

(define fl-greatest 1.7976931348623157e308)
(define fl-least 5e-324)
(define fl-epsilon 2.220446049250313e-16)
(define fl-fast-fl+* #f)
(define fl-integer-exponent-zero #x-80000000)
(define fl-integer-exponent-nan #x-80000000)

;;; Making flonums, and taking them apart

(define (flonum z) (if (real? (checked-number z)) (inexact z) +nan.0))
(define (fladjacent x y) (%flonum-adjacent x y))
(define (make-flonum x power) (%flonum-scale x power))
(define-inline (flcopysign x y) (on-two-f64s %f64-copy-sign x y))
(define-inline (flsign-bit x) (if (%i64< (%f64->bits (%flonum->f64 x)) (i64 0)) 1 0))

(define (flinteger-fraction x)
  (let ((whole (fltruncate x)))
    (values whole (flcopysign (if (flinfinite? x) 0.0 (fl- x whole)) x))))

(define (flinteger-exponent x) (%flonum-exponent x))

(define (flexponent x)
  (cond ((flzero? x) -inf.0)
        ((flfinite? x) (fixnum->flonum (flinteger-exponent x)))
        (else (flabs x))))

(define (flnormalized-fraction-exponent x)
  (let ((power (if (and (flfinite? x) (not (flzero? x))) (+ (flinteger-exponent x) 1) 0)))
    (values (make-flonum x (- power)) power)))

;;; Predicates

(define-inline (least-normal-flonum) 2.2250738585072014e-308)

(define-inline (flunordered? x y) (not (or (fl<=? x y) (fl>? x y))))
(define (flnormalized? x) (fl<=? (least-normal-flonum) (flabs x) fl-greatest))
(define (fldenormalized? x) (fl<? 0.0 (flabs x) (least-normal-flonum)))

;;; Arithmetic

(define-inline (larger-unless-nan x y) (if (or (fl<? x y) (flnan? x)) y x))
(define-inline (smaller-unless-nan x y) (if (or (fl<? y x) (flnan? x)) y x))

(define-rewritten flmax
  (lambda (#!optional (x -inf.0) (y x) . more) (combine-all larger-unless-nan x y more))
  ((_ x y . more) (combine-each larger-unless-nan x y . more)))

(define-rewritten flmin
  (lambda (#!optional (x +inf.0) (y x) . more) (combine-all smaller-unless-nan x y more))
  ((_ x y . more) (combine-each smaller-unless-nan x y . more)))

(define-inline (fl+* x y z) (%flonum-multiply-add x y z))
(define-inline (flabsdiff x y) (flabs (fl- x y)))
(define-inline (flposdiff x y) (if (fl<=? x y) 0.0 (fl- x y)))
(define-inline (flsgn x) (flcopysign 1.0 x))
(define-inline (flsquare x) (fl* x x))

(define (flquotient x y)
  (if (flfinite? x)
      (flcopysign (quotient-leaving (flremainder x y) x y) (fl/ x y))
      (fl/ x y)))

(define (flremquo x y)
  (let ((both (%flonum-divide-rounding x y)))
    (values (car both) (cdr both))))

;;; Powers, logarithms and hyperbolic functions

(define-inline (flexp2 x) (on-f64 %f64-exp2 x))
(define-inline (flexp-1 x) (on-f64 %f64-expm1 x))
(define-inline (flcbrt x) (on-f64 %f64-cbrt x))
(define-inline (fllog1+ x) (on-f64 %f64-log1p x))
(define-inline (fllog2 x) (on-f64 %f64-log2 x))
(define-inline (fllog10 x) (on-f64 %f64-log10 x))
(define-inline (flsinh x) (on-f64 %f64-sinh x))
(define-inline (flcosh x) (on-f64 %f64-cosh x))
(define-inline (fltanh x) (on-f64 %f64-tanh x))
(define-inline (flasinh x) (on-f64 %f64-asinh x))
(define-inline (flacosh x) (on-f64 %f64-acosh x))
(define-inline (flatanh x) (on-f64 %f64-atanh x))
(define-inline (flhypot x y) (on-two-f64s %f64-hypot x y))

(define (make-fllog-base base)
  (unless (fl>? base 1.0) (wrong-operand "expected a base above 1.0, got" base))
  (lambda (x) (flonum-log-to-base x base)))

;;; Special functions

(define (flgamma x) (%flonum-gamma x))
(define (flfirst-bessel order x) (%flonum-bessel-j order x))
(define (flsecond-bessel order x) (%flonum-bessel-y order x))
(define (flerf x) (%flonum-erf x))
(define (flerfc x) (%flonum-erfc x))

;; A value of gamma keeps its sign when it overflows or underflows.
(define (flloggamma x)
  (let ((gamma (flgamma x)))
    (values (%flonum-log-gamma x) (if (flnan? gamma) 1.0 (flsgn gamma)))))
