;;; Equivalence, booleans, and the predicates of the basic types.

(define-inline (eq? a b) (%eq? a b))
(define-inline (eqv? a b) (%eqv? a b))

;; Whether `equal?` looks inside the object. On anything else it is `eqv?`.
(define-inline (has-contents? object)
  (or (%pair? object) (%string? object) (%vector? object) (%bytevector? object)
      (%f64vector? object) (%block? object)))

(define (equal? a b)
  (cond ((%eq? a b) #t)
        ((has-contents? a) (same-contents? a b))
        (else (%eqv? a b))))

;; Most lists that differ do so in their first element. Those are told apart without the runtime.
(define (same-contents? a b)
  (cond ((%pair? a)
         (and (%pair? b)
              (let ((first (%car a)))
                (or (%eq? first (%car b)) (not (or (%symbol? first) (%fixnum? first)))))
              (%equal? a b)))
        ((%string? a) (and (%string? b) (same-characters? a b)))
        (else (%equal? a b))))

(define-inline (not object) (%not object))
(define-inline (boolean? object) (%boolean? object))
(define-inline (procedure? object) (%procedure? object))

(define (boolean=? first second . more)
  (let loop ((boolean first) (rest (cons second more)) (same? #t))
    (unless (boolean? boolean) (wrong-operand "expected a boolean, got" boolean))
    (let ((same? (and same? (eq? boolean first))))
      (if (null? rest) same? (loop (car rest) (cdr rest) same?)))))
