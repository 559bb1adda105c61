;; For tests of ports, which print what they find.
(define (show . items) (write items) (newline))
(define-syntax outcome
  (syntax-rules ()
    ((_ expression) (guard (failure (#t (describe failure))) expression))))

(define (describe failure)
  (cond ((i/o-decoding-error? failure) 'decoding)
        ((i/o-encoding-error? failure) (char->integer (i/o-encoding-error-char failure)))
        ((i/o-file-already-exists-error? failure) 'exists)
        ((i/o-file-does-not-exist-error? failure) 'missing)
        ((assertion-violation? failure) 'assertion)
        (else 'error)))

;; Shows the value of each expression, in order.
(define-syntax steps
  (syntax-rules ()
    ((_ expression ...)
     (let ((results '()))
       (set! results (cons (outcome expression) results)) ...
       (apply show (reverse results))))))
