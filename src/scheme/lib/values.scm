;;; `apply` and multiple values.
;;;
;;; Any number of values but one travels as a single object, a bundle. So library code passes on
;;; all the values of a call by keeping its result in an ordinary variable.

;; `first` and the elements of `more`, of which the last is the tail.
(define (spread-last first more)
  (if (null? more) first (cons first (spread-last (car more) (cdr more)))))

(define-rewritten apply
  (lambda (procedure first . more) (%apply procedure (spread-last first more)))
  ((_ procedure argument ... arguments) (%apply procedure argument ... arguments)))

;; The arguments of a `(lambda (#!optional first . more) …)`, as values.
(define-inline (arguments->values first more)
  (cond ((%absent? first) (%values))
        ((%null? more) first)
        (else (%list->values (%cons first more)))))

(define-rewritten values (lambda (#!optional first . more) (arguments->values first more))
  ((_ only) only)
  ((_ value ...) (%values value ...)))

(define (values->list bundle)
  (if (%values? bundle)
      (do ((index (- (%values-count bundle) 1) (- index 1))
           (items '() (cons (%values-ref bundle index) items)))
          ((< index 0) items))
      (list bundle)))

(define-tail-calling (apply-to-values consumer bundle)
  (cond ((not (%values? bundle)) (consumer bundle))
        ((eq? (%values-count bundle) 2) (consumer (%values-ref bundle 0) (%values-ref bundle 1)))
        (else (apply consumer (values->list bundle)))))

(define-syntax connect-values
  (syntax-rules (lambda)
    ((_ producer (lambda formals body ...)) (let-values ((formals (producer))) body ...))
    ((_ producer consumer) (apply-to-values consumer (producer)))))

(define-rewritten call-with-values (lambda (producer consumer) (connect-values producer consumer))
  ((_ producer consumer) (connect-values producer consumer)))
