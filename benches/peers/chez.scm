;;; chezscheme --optimize-level 2 --program FILE
;;;
;;; Level 2 is the fastest safe one. An R6RS program may not redefine what it imports, so the
;;; names defined here or by a benchmark are left out.

(import (rename (except (chezscheme) error filter iota merge)
                (define-record-type define-r6rs-record-type)
                (get-line read-line)))

;; Gives the record that a Chez programmer would write for speed: sealed, so that a type check is
;; one comparison, nongenerative, so that the type is a constant, and immutable where it can be.
;; The constructor must take every field, in order.
(define-syntax define-record-type
  (lambda (form)
    (define (field-clause field)
      (syntax-case field ()
        ((name accessor) #'(immutable name accessor))
        ((name accessor modifier) #'(mutable name accessor modifier))))
    (syntax-case form ()
      ((_ type (constructor argument ...) predicate (name procedure ...) ...)
       (equal? (datum (argument ...)) (datum (name ...)))
       #`(define-r6rs-record-type (type constructor predicate)
           (sealed #t)
           (nongenerative)
           (fields #,@(map field-clause #'((name procedure ...) ...))))))))

(define (error message . irritants)
  (apply assertion-violation #f message irritants))

(define (write-string string port)
  (put-string port string))

(define (current-jiffy)
  (let ((now (current-time 'time-monotonic)))
    (+ (* (time-second now) 1000000000) (time-nanosecond now))))

(define (jiffies-per-second) 1000000000)

