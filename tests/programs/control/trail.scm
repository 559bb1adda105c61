;; What the tests of control include: ways to print results, and to note the order of events.
(define (show . items) (write items) (newline))
(define-syntax all (syntax-rules () ((_ e) (call-with-values (lambda () e) list))))

(define trail '())
(define (note item) (set! trail (cons item trail)))
(define (notes) (let ((items (reverse trail))) (set! trail '()) items))
(define (noting in out thunk) (dynamic-wind (lambda () (note in)) thunk (lambda () (note out))))
