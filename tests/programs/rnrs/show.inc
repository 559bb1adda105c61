;; For tests that print what they find.
(define (show . items) (write items) (newline))
(define-syntax outcome
  (syntax-rules ()
    ((_ expression) (guard (failure (#t 'error)) expression))))
(define-syntax both
  (syntax-rules ()
    ((_ expression) (call-with-values (lambda () expression) list))))
