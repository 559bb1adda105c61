;;; Arithmetic, comparison, and the predicates of numbers.
;;;
;;; Where a procedure tests for a fixnum or a flonum first, that is so that the optimiser can drop
;;; the general case once it knows the operand's type.

;;; Operations of any number of operands

;; Combines two operands, and then each of the list `more`, from the left.
(define-syntax combine-all
  (syntax-rules ()
    ((_ combine first second more)
     (do ((result (combine first second) (combine result (%car rest)))
          (rest more (%cdr rest)))
         ((%null? rest) result)))))

;; The same for operands that are written out. As in any call, all are evaluated before a step
;; can fail.
(define-syntax combine-each
  (syntax-rules ()
    ((_ combine first second) (combine first second))
    ((_ combine first . more) (let ((value first)) (combine-onto combine value . more)))))

;; `so-far` is an expression that combines the variables which hold the earlier operands.
(define-syntax combine-onto
  (syntax-rules ()
    ((_ combine so-far) so-far)
    ((_ combine so-far next . more)
     (let ((value next)) (combine-onto combine (combine so-far value) . more)))))

;; A procedure for an operation that has an identity.
(define-syntax associative
  (syntax-rules ()
    ((_ combine identity)
     (lambda (#!optional (first identity) (second identity) . more)
       (combine-all combine first second more)))))

;; A procedure that gives its one operand to `single`, and combines several.
(define-syntax left-associative
  (syntax-rules ()
    ((_ combine single)
     (lambda (first #!optional second . more)
       (if (%absent? second) (single first) (combine-all combine first second more))))))

;; Whether each operand is in order with the next. Every operand is checked, whatever the answer.
(define-syntax comparison
  (syntax-rules ()
    ((_ in-order?)
     (lambda (first #!optional second . more)
       (if (%absent? second)
           (begin (in-order? first first) #t)
           (do ((all? (in-order? first second) (and (in-order? last (%car rest)) all?))
                (last second (%car rest))
                (rest more (%cdr rest)))
               ((%null? rest) all?)))))))

(define-syntax compare-three
  (syntax-rules ()
    ((_ in-order? first second third)
     (let ((a first) (b second) (c third))
       (let ((front? (in-order? a b)))
         (and (in-order? b c) front?))))))

(define-syntax on-f64
  (syntax-rules ()
    ((_ operation x) (%f64->flonum (operation (%flonum->f64 x))))))

;;; Arithmetic

(define-inline (checked-number z)
  (if (%number? z) z (wrong-operand "expected a number, got" z)))

(define-inline (checked-real x)
  (if (%real? x) x (wrong-operand "expected a real number, got" x)))

;; Subtracting from zero would not change the sign of a flonum's zero, or of a complex number's.
(define-inline (negate z)
  (cond ((%flonum? z) (on-f64 %f64-negate z))
        ((%fixnum? z) (%- 0 z))
        (else (%seldom) (%* -1 z))))

(define-inline (reciprocal z) (%/ 1 z))

;; Adding an exact zero to one operand would turn -0.0 into 0.0.
(define-rewritten +
  (lambda (#!optional (first 0) second . more)
    (if (%absent? second) (checked-number first) (combine-all %+ first second more)))
  ((_ first second . more) (combine-each %+ first second . more)))

(define-rewritten * (associative %* 1)
  ((_ first second . more) (combine-each %* first second . more)))

(define-rewritten - (left-associative %- negate)
  ((_ z) (negate z))
  ((_ first second . more) (combine-each %- first second . more)))

(define-rewritten / (left-associative %/ reciprocal)
  ((_ z) (reciprocal z))
  ((_ first second . more) (combine-each %/ first second . more)))

(define-inline (square z) (%* z z))

;; With a fixnum negated first, the choice needs no branch.
(define-inline (abs x)
  (cond ((%fixnum? x) (let ((negated (%- 0 x))) (if (%< x 0) negated x)))
        ((%flonum? x) (on-f64 %f64-abs x))
        ((%< x 0) (%- 0 x))
        (else x)))

;;; Comparison

(define-inline (greater? a b) (%< b a))
(define-inline (at-least? a b) (%<= b a))

(define-rewritten = (comparison %=)
  ((_ a b) (%= a b))
  ((_ a b c) (compare-three %= a b c)))

(define-rewritten < (comparison %<)
  ((_ a b) (%< a b))
  ((_ a b c) (compare-three %< a b c)))

(define-rewritten <= (comparison %<=)
  ((_ a b) (%<= a b))
  ((_ a b c) (compare-three %<= a b c)))

(define-rewritten > (comparison greater?)
  ((_ a b) (greater? a b))
  ((_ a b c) (compare-three greater? a b c)))

(define-rewritten >= (comparison at-least?)
  ((_ a b) (at-least? a b))
  ((_ a b c) (compare-three at-least? a b c)))

(define-inline (zero? z) (%= z 0))
(define-inline (positive? x) (%< 0 x))
(define-inline (negative? x) (%< x 0))

;; The winner of a comparison. It is inexact if the loser is, and NaN wins against anything.
(define (extremum winner loser)
  (cond ((not (%flonum? loser)) winner)
        ((%= loser loser) (inexact winner))
        (else loser)))

(define-inline (choose-extremum winner loser)
  (cond ((%fixnum? loser) winner)
        ((and (%flonum? winner) (%flonum? loser)) (if (%= loser loser) winner loser))
        (else (extremum winner loser))))

(define (larger a b) (if (%< a b) (choose-extremum b a) (choose-extremum a b)))
(define (smaller a b) (if (%< b a) (choose-extremum b a) (choose-extremum a b)))

(define-rewritten max (left-associative larger checked-real)
  ((_ first second . more) (combine-each larger first second . more)))

(define-rewritten min (left-associative smaller checked-real)
  ((_ first second . more) (combine-each smaller first second . more)))

;;; Types and exactness

(define-inline (number? object) (%number? object))
(define-inline (complex? object) (%number? object))
(define-inline (real? object) (%real? object))
(define-inline (exact-integer? object) (%exact-integer? object))

(define (rational? object)
  (if (%flonum? object) (%< (abs object) +inf.0) (%real? object)))

(define (integer? object)
  (if (%flonum? object) (%= (%- object (on-f64 %f64-floor object)) 0) (%exact-integer? object)))

(define (inexact? z) (%flonum? (real-part z)))
(define (exact? z) (not (inexact? z)))

(define (nan? z) (not (%= z z)))
(define (finite? z) (and (rational? (real-part z)) (rational? (imag-part z))))
(define (infinite? z) (or (%= (abs (real-part z)) +inf.0) (%= (abs (imag-part z)) +inf.0)))

(define (exact z)
  (cond ((%flonum? z)
         (let ((fixnum (%i64->fixnum (%f64->i64 (%flonum->f64 z)))))
           (if (%f64= (%fixnum->f64 fixnum) (%flonum->f64 z)) fixnum (%exact z))))
        ((%fixnum? z) z)
        (else (%exact z))))

(define-inline (inexact z)
  (cond ((%fixnum? z) (%f64->flonum (%fixnum->f64 z)))
        ((%flonum? z) z)
        (else (%inexact z))))

;;; Integers

(define-inline (quotient n d) (%quotient n d))
(define-inline (remainder n d) (%remainder n d))
(define-inline (modulo n d) (%modulo n d))
(define-inline (truncate-quotient n d) (%quotient n d))
(define-inline (truncate-remainder n d) (%remainder n d))
(define-inline (floor-remainder n d) (%modulo n d))

(define (floor-quotient n d)
  (if (or (%eq? (%< n 0) (%< d 0)) (%= (%remainder n d) 0))
      (%quotient n d)
      (%- (%quotient n d) 1)))

(define (floor/ n d) (values (floor-quotient n d) (%modulo n d)))
(define (truncate/ n d) (values (%quotient n d) (%remainder n d)))

(define-inline (even? n)
  (if (%fixnum? n) (%eq? (%bitwise-and n 1) 0) (%= (%remainder n 2) 0)))

(define-inline (odd? n) (%not (even? n)))

(define-rewritten gcd (associative %gcd 0)
  ((_ a b) (%gcd a b)))

(define (lcm-two a b)
  (let ((divisor (%gcd a b)))
    (if (zero? divisor) divisor (abs (* a (quotient b divisor))))))

(define-rewritten lcm (associative lcm-two 1)
  ((_ a b) (lcm-two a b)))

(define (exact-integer-sqrt n)
  (let ((root (%integer-sqrt n)))
    (values root (- n (square root)))))

;;; Rationals

(define-syntax rounded
  (syntax-rules ()
    ((_ x flonum-case general-case)
     (cond ((%fixnum? x) x) ((%flonum? x) (on-f64 flonum-case x)) (else (general-case x))))))

(define (floor x) (rounded x %f64-floor %floor))
(define (ceiling x) (rounded x %f64-ceiling %ceiling))
(define (round x) (rounded x %f64-round %round))
(define (truncate x) (rounded x %f64-truncate %truncate))

(define (numerator q) (%numerator q))
(define (denominator q) (%denominator q))

;; The simplest rational from `low` to `high`, which are exact and positive: the start that their
;; continued fractions share.
(define (simplest-between low high)
  (let ((whole (floor low)))
    (cond ((= whole low) whole)
          ((<= (+ whole 1) high) (+ whole 1))
          (else (+ whole (/ (simplest-between (/ (- high whole)) (/ (- low whole)))))))))

(define (rationalize x tolerance)
  (let ((size (abs x)) (tolerance (abs tolerance)))
    (cond ((and (exact? x) (exact? tolerance))
           (if (<= size tolerance)
               0
               (* (if (negative? x) -1 1)
                  (simplest-between (- size tolerance) (+ size tolerance)))))
          ((and (finite? x) (finite? tolerance))
           (inexact (rationalize (exact x) (exact tolerance))))
          ((< size tolerance) 0.0)
          ((< tolerance size) x)
          (else +nan.0))))

;;; Text

(define (number->string z #!optional (radix 10)) (%number->string z radix))
(define (string->number text #!optional (radix 10)) (%string->number text radix))
