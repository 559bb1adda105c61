;; The forms of a file are compiled ahead of their time, and each still means what it would if it
;; were compiled just before it ran.

(define (show value)
  (write value)
  (newline))

(define (evaluate form)
  (guard (error (#t 'refused))
    (eval form (interaction-environment))))

;; A macro that is defined further on is not there yet.
(define-syntax version (syntax-rules () ((_) 1)))
(show (evaluate '(version)))
(define-syntax version (syntax-rules () ((_) 2)))
(show (evaluate '(version)))

;; A form that runs may change what the later ones mean.
(evaluate '(define-syntax version (syntax-rules () ((_) 3))))
(show (version))
(evaluate '(define-syntax quoted (syntax-rules () ((_ x) 'x))))
(show (quoted (car 1)))
(show (quoted ()))
(evaluate '(define (cadr x) 'mine))
(show (cadr '(1 2)))
(evaluate '(define made-by-eval 4))
(show made-by-eval)
(evaluate '(define (use-later) defined-later))
(define defined-later 5)
(show (use-later))

;; What follows an error in a loaded file is never defined.
(show (guard (error (#t 'stopped)) (load "ahead-of-time-stopping.scm")))
(show (list (evaluate 'before) (evaluate 'after) (evaluate '(after-macro))))

;; A continuation that comes back has the later forms compiled again.
(define again #f)
(define turns 0)
(call/cc (lambda (k) (set! again k)))
(show (version))
(define-syntax version (syntax-rules () ((_) 6)))
(set! turns (+ turns 1))
(when (< turns 2) (again #f))
(show turns)
