;;; Effect handlers: `(pronk effects)`. A handler is the key of a prompt (see prompts.scm).

(define-record-type effect
  (make-effect name)
  effect?
  (name effect-name))

(define-syntax define-effect
  (syntax-rules ()
    ((_ name) (define name (make-effect 'name)))))

(define-record-type effect-handler
  (make-effect-handler deep? clauses finish)
  effect-handler?
  (deep? handler-deep?)
  (clauses handler-clauses)
  (finish handler-finish)) ; the return clause, which takes the body's values as one object

;; The procedure takes a resumption and the arguments of `perform`, as one object. A clause that runs
;; in place needs no resumption: what it returns, `perform` returns.
(define-record-type effect-clause
  (new-effect-clause effect in-place? procedure)
  effect-clause?
  (effect clause-effect)
  (in-place? clause-in-place?)
  (procedure clause-procedure))

(define-inline (require-effect object)
  (unless (effect? object) (wrong-operand "expected an effect, got" object)))

(define (make-effect-clause effect in-place? procedure)
  (require-effect effect)
  (new-effect-clause effect in-place? procedure))

;;; Handling and performing

(define (resume-with-handler handler frames entries result)
  (capture-for-transfer beneath (handler-finish handler)
    (enter-prompt! handler beneath)
    (resume-segment frames entries result)))

(define-tail-calling (call-with-effect-handler handler thunk)
  (resume-with-handler handler segment-starter '() thunk))

(define (suspend-to-clause extent handler procedure arguments)
  (%capture frames
    (let* ((entries (if (eq? extent current-extent) '() (leave-to-prompt! handler)))
           (resumption
            (if (handler-deep? handler)
                (lambda (#!optional first . more)
                  (resume-with-handler handler frames entries (arguments->values first more)))
                (composable-continuation frames entries))))
      (return-through-prompt (make-transfer procedure resumption arguments)))))

(define (perform-with effect arguments)
  (let search ((extent current-extent))
    (unless extent
      (require-effect effect)
      (wrong-operand "there is no handler for the effect" (effect-name effect)))
    (let ((entry (extent-entry extent)))
      (if (and (prompt? entry) (effect-handler? (prompt-key entry)))
          (let choose ((clauses (handler-clauses (prompt-key entry))))
            (cond ((null? clauses) (search (extent-outer extent)))
                  ((eq? (clause-effect (car clauses)) effect)
                   (run-clause (car clauses) extent entry arguments))
                  (else (choose (cdr clauses)))))
          (search (extent-outer extent))))))

(define-inline (run-clause clause extent prompt arguments)
  (let ((procedure (clause-procedure clause)))
    (if (clause-in-place? clause)
        (call-outside prompt (extent-outside extent) (lambda () (procedure #f arguments)))
        (suspend-to-clause extent (prompt-key prompt) procedure arguments))))

(define no-values (values))

(define-rewritten perform
  (lambda (effect #!optional first . more) (perform-with effect (arguments->values first more)))
  ((_ effect) (perform-with effect no-values))
  ((_ effect argument ...) (perform-with effect (values argument ...))))

;;; Syntax

(define-syntax handle
  (syntax-rules ()
    ((_ expression clause ...)
     (gather-clauses #t expression () (lambda (result) result) clause ...))))

(define-syntax handle-shallow
  (syntax-rules ()
    ((_ expression clause ...)
     (gather-clauses #f expression () (lambda (result) result) clause ...))))

(define-syntax gather-clauses
  (syntax-rules (return)
    ((_ deep? expression (made ...) finish)
     (call-with-effect-handler (make-effect-handler deep? (list made ...) finish)
                               (lambda () expression)))
    ((_ deep? expression (made ...) finish ((effect . formals) resume body more ...) clause ...)
     (gather-clauses deep? expression
                     (made ... (expand-clause deep? effect formals resume body more ...))
                     finish clause ...))
    ((_ deep? expression made finish (return formals body more ...) clause ...)
     (gather-clauses deep? expression made
                     (lambda (result) (let-values ((formals result)) body more ...))
                     clause ...))
    ((_ deep? expression made finish other clause ...)
     (syntax-error "expected ((effect . formals) resume body ...) or (return formals body ...), got"
                   other))))

;; Many effects have no arguments, and a clause for one says so if it gets some.
(define-syntax with-arguments
  (syntax-rules ()
    ((_ () arguments body ...)
     (begin (unless (or (eq? arguments no-values)
                        (and (%values? arguments) (eq? (%values-count arguments) 0)))
              (%fail "the clause takes no arguments, but got" (values->list arguments)))
            (let () body ...)))
    ((_ formals arguments body ...) (let-values ((formals arguments)) body ...))))

;; Only a clause of a deep handler can run in place, and `%effect-clause` finds out whether it does.
(define-syntax expand-clause
  (syntax-rules ()
    ((_ #f effect formals resume body ...)
     (make-effect-clause effect #f
                         (lambda (resume arguments) (with-arguments formals arguments body ...))))
    ((_ #t effect formals resume body ...)
     (%effect-clause make-effect-clause effect
                     (lambda (resume arguments) (with-arguments formals arguments body ...))))))
