;;; What (rnrs base) has that R7RS lacks, or means otherwise.

;;; Errors. These are error objects, which errors.scm shows as conditions.

(define (raise-with-who kind who message irritants)
  (raise (make-plain-error 'general message irritants #f who kind '())))

(define (r6rs:error who message . irritants)
  (raise-with-who 'r6rs-error who message irritants))

(define (assertion-violation who message . irritants)
  (raise-with-who 'r6rs-assertion who message irritants))

(define-syntax assert
  (syntax-rules ()
    ((_ test) (or test (begin (%seldom) (assertion-violation #f "failed assertion" 'test))))))

;;; Numbers

(define (real-valued? object)
  (and (number? object) (zero? (imag-part object))))

(define (rational-valued? object)
  (and (real-valued? object) (rational? (real-part object))))

(define (integer-valued? object)
  (and (real-valued? object) (integer? (real-part object))))

;; An exact zero divides an inexact number as an inexact zero does.
(define-inline (r6rs-divide dividend divisor)
  (if (%eq? divisor 0)
      (begin (%seldom) (%/ dividend (if (inexact? dividend) 0.0 0)))
      (%/ dividend divisor)))

(define-rewritten r6rs:/ (left-associative r6rs-divide reciprocal)
  ((_ z) (reciprocal z))
  ((_ first second . more) (combine-each r6rs-divide first second . more)))

(define (r6rs:log z #!optional base)
  (cond ((eq? z 0) (wrong-operand "expected a number other than an exact zero, got" z))
        ((%absent? base) (log z))
        (else (log z base))))

(define (power-of-zero power)
  (if (or (zero? power) (positive? (real-part power)))
      (expt 0 power)
      (%fail-as 'implementation-restriction "an exact zero has no such power:" (list power))))

(define-inline (r6rs-power base power)
  (if (%eq? base 0) (begin (%seldom) (power-of-zero power)) (%expt base power)))

(define-rewritten r6rs:expt (lambda (base power) (r6rs-power base power))
  ((_ base 2) (square base))
  ((_ base power) (r6rs-power base power)))

;; How many bits lie from the highest one of a finite flonum to its lowest.
(define (mantissa-width x)
  (let ((digits (numerator (exact (abs x)))))
    (if (zero? digits) 0 (- (integer-length digits) (first-set-bit digits)))))

(define (r6rs:string->number text #!optional (radix 10)) (%string->number-with-widths text radix))

(define (r6rs:number->string z #!optional (radix 10) precision)
  (define (part->string x)
    (if (finite? x)
        (string-append (number->string x) "|" (number->string (max precision (mantissa-width x))))
        (number->string x)))
  (cond ((%absent? precision) (number->string z radix))
        ((not (and (inexact? z) (eqv? radix 10) (exact-integer? precision) (positive? precision)))
         (%fail "expected an inexact number, the radix 10 and a positive precision, got"
                (list z radix precision)))
        ((real? z) (part->string z))
        (else (let ((imaginary (part->string (imag-part z))))
                (string-append (part->string (real-part z))
                               (if (memv (string-ref imaginary 0) '(#\+ #\-)) "" "+")
                               imaginary
                               "i")))))

;;; Division whose remainder is never negative, or is centred on zero

(define-inline (positive-fixnum-division? x y)
  (and (%fixnum? y) (%< 0 y) (%fixnum? x)))

(define-inline (mod x y)
  (if (positive-fixnum-division? x y) (%modulo x y) (general-mod x y)))

(define-inline (div x y)
  (if (and (positive-fixnum-division? x y) (%<= 0 x)) (%quotient x y) (general-div x y)))

(define (div-and-mod x y) (values (div x y) (mod x y)))

;; Flonums are divided exactly, so that the remainder is in its range whatever their sizes.
(define (general-div x y)
  (cond ((and (exact-integer? x) (exact-integer? y)) (quotient (- x (modulo x (abs y))) y))
        ((not (finite? x)) (wrong-operand "expected a finite dividend, got" x))
        ((not (finite? y)) (/ x y))
        ((or (inexact? x) (inexact? y)) (inexact (general-div (exact x) (exact y))))
        ((positive? y) (floor (/ x y)))
        (else (ceiling (/ x y)))))

(define (general-mod x y)
  (cond ((and (exact-integer? x) (exact-integer? y)) (modulo x (abs y)))
        ((not (finite? x)) (wrong-operand "expected a finite dividend, got" x))
        ((not (finite? y)) +nan.0)
        ((or (inexact? x) (inexact? y)) (inexact (general-mod (exact x) (exact y))))
        (else (- x (* y (general-div x y))))))

(define (div0-and-mod0 x y)
  (let ((whole (div x y)) (rest (mod x y)))
    (cond ((< (* 2 rest) (abs y)) (values whole rest))
          ((positive? y) (values (+ whole 1) (- rest y)))
          (else (values (- whole 1) (+ rest y))))))

(define (div0 x y) (let-values (((whole rest) (div0-and-mod0 x y))) whole))
(define (mod0 x y) (let-values (((whole rest) (div0-and-mod0 x y))) rest))
