;;; What the expander's own forms call.

;; `(,@elements . tail)
(define (splice-onto elements tail)
  (unless (list? elements)
    (%fail "expected a list, got" (%cons elements '())))
  (let copy ((rest elements))
    (if (%pair? rest)
        (%cons (%car rest) (copy (%cdr rest)))
        tail)))

(define-inline (value-count bundle) (if (%values? bundle) (%values-count bundle) 1))

(define (value-at bundle index) (if (%values? bundle) (%values-ref bundle index) bundle))

(define (values-from bundle start)
  (do ((index (value-count bundle) (%fixnum- index 1))
       (items '() (%cons (value-at bundle (%fixnum- index 1)) items)))
      ((%eq? index start) items)))

;; The bundle, if it has `required` values, or more if `rest?`.
(define (counted-values bundle required rest?)
  (let ((count (value-count bundle)))
    (if (if rest? (%<= required count) (%eq? required count))
        bundle
        (wrong-value-count count required rest?))))

(define (wrong-value-count count required rest?)
  (%fail (string-append (if rest? "expected at least " "expected ")
                        (number->string required)
                        (if (%= required 1) " value, got" " values, got"))
         (%cons count '())))

(define (features)
  (%features))
