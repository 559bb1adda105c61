;;; Equivalence, booleans, and the predicates of the basic types.

(define-inline (eq? a b) (%eq? a b))
(define-inline (eqv? a b) (%eqv? a b))

;; Whether `equal?` looks inside the object. On anything else it is `eqv?`.
(define-inline (has-contents? object)
  (or (%pair? object) (%string? object) (%vector? object) (%bytevector? object)))

;; Most lists that differ do so in their first element, which is found without the runtime.
(define (equal? a b)
  (cond ((%eq? a b) #t)
        ((%pair? a)
         (and (%pair? b)
              (or (%eq? (%car a) (%car b)) (not (or (%symbol? (%car a)) (%fixnum? (%car a)))))
              (%equal? a b)))
        ((has-contents? a) (%equal? a b))
        (else (%eqv? a b))))

(define-inline (not object) (%not object))
(define-inline (boolean? object) (%boolean? object))
(define-inline (procedure? object) (%procedure? object))

(define (boolean=? first second . more)
  (let loop ((boolean first) (rest (cons second more)) (same? #t))
    (unless (boolean? boolean) (wrong-operand "expected a boolean, got" boolean))
    (let ((same? (and same? (eq? boolean first))))
      (if (null? rest) same? (loop (car rest) (cdr rest) same?)))))
