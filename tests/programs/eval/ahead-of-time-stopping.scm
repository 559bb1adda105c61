;; Loaded by ahead-of-time.scm.

(define before 'here)
(define stop (car before))
(define after 'here)
(define-syntax after-macro (syntax-rules () ((_) 'here)))
