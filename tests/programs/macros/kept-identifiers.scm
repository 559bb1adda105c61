;; Identifiers that a transformer keeps from one use, and puts in the expansion of another.
(import (rnrs))

(define kept #f)
(define (keep! identifier) (set! kept identifier))

(define-syntax remember (lambda (form) (syntax-case form () ((_ name) (begin (keep! #'name) #'0)))))
(define-syntax mention (lambda (form) kept))
(define-syntax rebind
  (lambda (form) (syntax-case form () ((_ value body) #`(let ((#,kept value)) (list #,kept body))))))

;; As a reference it keeps its binding, and as a binder it binds the name of the code around it.
(write (let ((x 'outer))
         (let ((ignored (remember x)))
           (let ((x 'inner))
             (list (mention) (rebind 'rebound x))))))
(newline)
