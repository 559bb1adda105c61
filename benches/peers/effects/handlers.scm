;;; As much of `(pronk effects)` as the multi-shot programs use, on a peer's own prompts: one deep
;;; handler at a time, and at most one argument.

(define effect-tag (make-prompt-tag))

(define-syntax define-effect
  (syntax-rules ()
    ((_ name) (define name 'name))))

(define-syntax perform
  (syntax-rules ()
    ((_ effect) (abort-to-prompt effect-tag effect #f))
    ((_ effect argument) (abort-to-prompt effect-tag effect argument))))

(define-syntax handle
  (syntax-rules (return)
    ((_ expression clause ... (return (result) finish))
     (handle (let ((result expression)) finish) clause ...))
    ((_ expression ((effect formal ...) resume body ...) ...)
     (let install ((thunk (lambda () expression)))
       (call-with-prompt
        effect-tag thunk
        (lambda (continuation performed argument)
          (cond ((eq? performed effect)
                 (let ((resume (lambda (value) (install (lambda () (continuation value)))))
                       (formal argument) ...)
                   body ...))
                ...)))))))

