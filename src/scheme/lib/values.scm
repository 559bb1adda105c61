;;; `apply` and multiple values.
;;;
;;; Any number of values but one travels as a single object, a bundle. So library code passes on
;;; all the values of a call by keeping its result in an ordinary variable.

;; `first` and the elements of `more`, of which the last is the tail.
(define (spread-last first more)
  (if (null? more) first (cons first (spread-last (car more) (cdr more)))))

(define-tail-calling apply
  (lambda (procedure first . more) (%apply procedure (spread-last first more)))
  ((_ procedure argument ... arguments) (apply-known procedure argument ... arguments)))

;; Some procedures would only gather their arguments into a list again, and can take it as it is.
(define-syntax apply-known
  (syntax-rules (+ * max min append string-append)
    ((_ + . operands) (apply-by-combining + . operands))
    ((_ * . operands) (apply-by-combining * . operands))
    ((_ max . operands) (apply-by-combining max . operands))
    ((_ min . operands) (apply-by-combining min . operands))
    ((_ append . operands) (apply-to-list append concatenate . operands))
    ((_ string-append . operands) (apply-to-list string-append %string-concatenate . operands))
    ((_ . call) (%apply . call))))

;; To combine real numbers can neither fail nor be seen. So at anything else the work is dropped, and
;; the call is made after all.
(define-syntax apply-by-combining
  (syntax-rules ()
    ((_ combine . operands)
     (let ((items (cons-each . operands)))
       (or (and (pair? items)
                (real? (car items))
                (let fold ((result (car items)) (rest (cdr items)) (steps 0))
                  (if (pair? rest)
                      (and (real? (car rest))
                           (or (not (eq? steps 1000)) (begin (%seldom) (list? rest)))
                           (fold (combine result (car rest)) (cdr rest) (%fixnum+ steps 1)))
                      (and (null? rest) result))))
           (begin (%seldom) (%apply combine items)))))))

(define-syntax apply-to-list
  (syntax-rules ()
    ((_ procedure on-list . operands)
     (let ((items (cons-each . operands)))
       (if (list? items) (on-list items) (%apply procedure items))))))

(define-syntax cons-each
  (syntax-rules ()
    ((_ tail) tail)
    ((_ first . more) (%cons first (cons-each . more)))))

;; The arguments of a `(lambda (#!optional first . more) …)`, as values.
(define-inline (arguments->values first more)
  (cond ((%absent? first) (%values))
        ((%null? more) first)
        (else (%seldom) (%list->values (%cons first more)))))

(define-rewritten values (lambda (#!optional first . more) (arguments->values first more))
  ((_ only) only)
  ((_ value ...) (%values value ...)))

(define (values->list bundle) (values-from bundle 0))

(define-tail-calling (apply-to-values consumer bundle)
  (cond ((not (%values? bundle)) (consumer bundle))
        ((eq? (%values-count bundle) 2) (consumer (%values-ref bundle 0) (%values-ref bundle 1)))
        (else (apply consumer (values->list bundle)))))

;; The expander itself replaces direct calls.
(define-tail-calling (call-with-values producer consumer)
  (apply-to-values consumer (producer)))
