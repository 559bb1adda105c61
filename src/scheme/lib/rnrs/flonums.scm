;;; (rnrs arithmetic flonums), most of which SRFI 144 shares. Each operation is the IR's on raw
;;; doubles, and taking the double out of an operand is what checks it.

(define-syntax on-two-f64s
  (syntax-rules ()
    ((_ operation x y) (%f64->flonum (operation (%flonum->f64 x) (%flonum->f64 y))))))

(define-inline (flonum? object) (%flonum? object))
(define-inline (checked-flonum x) (%flonum->f64 x) x)
(define-inline (fixnum->flonum i) (%f64->flonum (%fixnum->f64 i)))
(define-inline (real->flonum x) (inexact (checked-real x)))

;;; Comparison

(define-inline (flonums-equal? x y) (%f64= (%flonum->f64 x) (%flonum->f64 y)))
(define-inline (flonum-less? x y) (%f64< (%flonum->f64 x) (%flonum->f64 y)))
(define-inline (flonum-at-most? x y) (%f64<= (%flonum->f64 x) (%flonum->f64 y)))
(define-inline (flonum-greater? x y) (flonum-less? y x))
(define-inline (flonum-at-least? x y) (flonum-at-most? y x))

(define-rewritten fl=? (comparison flonums-equal?)
  ((_ x y) (flonums-equal? x y))
  ((_ x y z) (compare-three flonums-equal? x y z)))

(define-rewritten fl<? (comparison flonum-less?)
  ((_ x y) (flonum-less? x y))
  ((_ x y z) (compare-three flonum-less? x y z)))

(define-rewritten fl>? (comparison flonum-greater?)
  ((_ x y) (flonum-greater? x y))
  ((_ x y z) (compare-three flonum-greater? x y z)))

(define-rewritten fl<=? (comparison flonum-at-most?)
  ((_ x y) (flonum-at-most? x y))
  ((_ x y z) (compare-three flonum-at-most? x y z)))

(define-rewritten fl>=? (comparison flonum-at-least?)
  ((_ x y) (flonum-at-least? x y))
  ((_ x y z) (compare-three flonum-at-least? x y z)))

(define-inline (flzero? x) (flonums-equal? x 0.0))
(define-inline (flpositive? x) (flonum-greater? x 0.0))
(define-inline (flnegative? x) (flonum-less? x 0.0))
(define-inline (flnan? x) (%not (flonums-equal? x x)))
(define-inline (flfinite? x) (flonum-less? (flabs x) +inf.0))
(define-inline (flinfinite? x) (flonums-equal? (flabs x) +inf.0))
(define-inline (flinteger? x) (flzero? (flonum-difference x (flfloor x))))

(define (fleven? x)
  (unless (flinteger? x) (wrong-operand "expected an integer, got" x))
  (flinteger? (flonum-product x 0.5)))

(define (flodd? x) (not (fleven? x)))

;; NaN wins against anything. In SRFI 144 it loses.
(define-inline (larger-flonum x y) (if (or (flonum-less? x y) (flnan? y)) y x))
(define-inline (smaller-flonum x y) (if (or (flonum-less? y x) (flnan? y)) y x))

(define-rewritten r6rs:flmax (left-associative larger-flonum checked-flonum)
  ((_ x y . more) (combine-each larger-flonum x y . more)))

(define-rewritten r6rs:flmin (left-associative smaller-flonum checked-flonum)
  ((_ x y . more) (combine-each smaller-flonum x y . more)))

;;; Arithmetic

(define-inline (flonum-sum x y) (on-two-f64s %f64+ x y))
(define-inline (flonum-difference x y) (on-two-f64s %f64- x y))
(define-inline (flonum-product x y) (on-two-f64s %f64* x y))
(define-inline (flonum-ratio x y) (on-two-f64s %f64/ x y))
(define-inline (flonum-negation x) (on-f64 %f64-negate x))
(define-inline (flonum-reciprocal x) (flonum-ratio 1.0 x))

;; Adding zero to one operand would turn -0.0 into 0.0.
(define-rewritten fl+
  (lambda (#!optional (x 0.0) y . more)
    (if (%absent? y) (checked-flonum x) (combine-all flonum-sum x y more)))
  ((_ x y . more) (combine-each flonum-sum x y . more)))

(define-rewritten fl* (associative flonum-product 1.0)
  ((_ x y . more) (combine-each flonum-product x y . more)))

(define-rewritten fl- (left-associative flonum-difference flonum-negation)
  ((_ x) (flonum-negation x))
  ((_ x y . more) (combine-each flonum-difference x y . more)))

(define-rewritten fl/ (left-associative flonum-ratio flonum-reciprocal)
  ((_ x) (flonum-reciprocal x))
  ((_ x y . more) (combine-each flonum-ratio x y . more)))

(define-inline (flabs x) (on-f64 %f64-abs x))
(define-inline (flfloor x) (on-f64 %f64-floor x))
(define-inline (flceiling x) (on-f64 %f64-ceiling x))
(define-inline (fltruncate x) (on-f64 %f64-truncate x))
(define-inline (flround x) (on-f64 %f64-round x))

(define (flnumerator x) (if (and (flfinite? x) (not (flzero? x))) (numerator x) x))

(define (fldenominator x)
  (cond ((flfinite? x) (denominator x))
        ((flnan? x) x)
        (else 1.0)))

;;; Division
;;;
;;; A remainder is found first, since that has no rounding error, and the quotient from it.

(define-inline (flremainder x y) (on-two-f64s %f64-remainder x y))
(define-inline (quotient-leaving rest x y) (flround (fl/ (fl- x rest) y)))

(define (flmod x y)
  (let ((rest (flremainder x y)))
    (if (flnegative? rest) (fl+ rest (flabs y)) (flabs rest))))

(define (flmod0 x y)
  (let ((rest (flremainder x y)) (size (flabs y)))
    (cond ((fl>=? (fl+ rest rest) size) (fl- rest size))
          ((fl<? (fl+ rest rest) (fl- size)) (fl+ rest size))
          (else (fl+ rest 0.0)))))

(define (fldiv x y) (quotient-leaving (flmod x y) x y))
(define (fldiv0 x y) (quotient-leaving (flmod0 x y) x y))
(define (fldiv-and-mod x y) (values (fldiv x y) (flmod x y)))
(define (fldiv0-and-mod0 x y) (values (fldiv0 x y) (flmod0 x y)))

;;; Powers and transcendental functions

(define-inline (flsqrt x) (on-f64 %f64-sqrt x))
(define-inline (flexpt x y) (on-two-f64s %f64-expt x y))
(define-inline (flexp x) (on-f64 %f64-exp x))
(define-inline (flsin x) (on-f64 %f64-sin x))
(define-inline (flcos x) (on-f64 %f64-cos x))
(define-inline (fltan x) (on-f64 %f64-tan x))
(define-inline (flasin x) (on-f64 %f64-asin x))
(define-inline (flacos x) (on-f64 %f64-acos x))

(define-inline (flonum-log x) (on-f64 %f64-log x))

(define-inline (flonum-log-to-base x base)
  (cond ((fl=? base 2.0) (on-f64 %f64-log2 x))
        ((fl=? base 10.0) (on-f64 %f64-log10 x))
        (else (fl/ (flonum-log x) (flonum-log base)))))

(define-rewritten fllog
  (lambda (x #!optional base) (if (%absent? base) (flonum-log x) (flonum-log-to-base x base)))
  ((_ x) (flonum-log x)))

(define-inline (flonum-arctangent x) (on-f64 %f64-atan x))
(define-inline (flonum-angle y x) (on-two-f64s %f64-atan2 y x))

(define-rewritten flatan
  (lambda (y #!optional x) (if (%absent? x) (flonum-arctangent y) (flonum-angle y x)))
  ((_ x) (flonum-arctangent x))
  ((_ y x) (flonum-angle y x)))
