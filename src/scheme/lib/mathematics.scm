;;; Powers, transcendental functions and complex numbers.
;;;
;;; A flonum goes to a primitive on doubles, so that the arithmetic around it stays unboxed.

(define-inline (sqrt z)
  (if (and (%flonum? z) (%<= 0.0 z)) (on-f64 %f64-sqrt z) (%sqrt z)))

(define-rewritten expt (lambda (base power) (%expt base power))
  ((_ base 2) (square base))
  ((_ base power) (%expt base power)))

(define (exp z) (if (%flonum? z) (on-f64 %f64-exp z) (%exp z)))
(define (sin z) (if (%flonum? z) (on-f64 %f64-sin z) (%sin z)))
(define (cos z) (if (%flonum? z) (on-f64 %f64-cos z) (%cos z)))
(define (tan z) (%tan z))
(define (asin z) (%asin z))
(define (acos z) (%acos z))

(define (atan y #!optional x)
  (if (%absent? x) (%atan y) (%atan2 y x)))

(define (log z #!optional base)
  (if (%absent? base) (%log z) (%log-to-base z base)))

(define (make-rectangular x y) (%make-rectangular x y))
(define (make-polar size direction) (%make-polar size direction))
(define (real-part z) (if (%real? z) z (%real-part (checked-number z))))
(define (imag-part z) (if (%real? z) 0 (%imag-part (checked-number z))))
(define (magnitude z) (if (%real? z) (abs z) (%magnitude z)))
(define (angle z) (if (eq? z 0) 0 (%atan2 (imag-part z) (real-part z))))
