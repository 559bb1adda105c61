(import (scheme base))
(define-syntax bind (syntax-rules () ((_ name) (let ((name)) name))))
(define-syntax pair-only
  (syntax-rules () ((_ (a . b)) 'a) ((_ other) (syntax-error "expected a pair, not" other))))
(define-syntax zip (syntax-rules () ((_ (a ...) (b ...)) '((a b) ...))))
(define (f) (bind x))
(define (g) (pair-only #(1 "two")))
(define (h) (bind))
(define (i) (zip (1 2) (3)))
