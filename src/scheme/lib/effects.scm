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

(define-inline (clauses-of entry)
  (if (and (prompt? entry) (effect-handler? (prompt-key entry)))
      (handler-clauses (prompt-key entry))
      '()))

(define (perform-with effect arguments)
  (let search ((extent current-extent))
    (unless extent
      (require-effect effect)
      (wrong-operand "there is no handler for the effect" (effect-name effect)))
    (let ((entry (extent-entry extent)))
      (let choose ((clauses (clauses-of entry)))
        (cond ((null? clauses) (search (extent-outer extent)))
              ((not (eq? (clause-effect (car clauses)) effect)) (choose (cdr clauses)))
              (else
               (let* ((clause (car clauses)) (procedure (clause-procedure clause)))
                 (if (clause-in-place? clause)
                     (call-outside entry (extent-outer extent) (lambda () (procedure #f arguments)))
                     (suspend-to-clause extent (prompt-key entry) procedure arguments)))))))))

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
     (if (and (%values? arguments) (eq? (%values-count arguments) 0))
         (let () body ...)
         (%fail "the clause takes no arguments, but got" (values->list arguments))))
    ((_ formals arguments body ...) (let-values ((formals arguments)) body ...))))

(define-syntax expand-clause
  (syntax-rules ()
    ((_ #f effect formals resume body ...)
     (make-effect-clause effect #f
                         (lambda (resume arguments) (with-arguments formals arguments body ...))))
    ((_ #t effect formals resume body ...)
     (if-only-tail-called resume (begin body ...)
       (make-effect-clause effect #t
                           (lambda (unused arguments)
                             (let-syntax ((resume (syntax-rules ()
                                                    ((_ . results) (values . results)))))
                               (with-arguments formals arguments body ...))))
       (expand-clause #f effect formals resume body ...)))))

;; Expands to `yes` if every way through the form ends in a call of `name`, and `name` is written
;; nowhere else; otherwise, or if it cannot tell, to `no`. Both scanners keep a list of the forms in
;; tail position that are still to be looked at, and a tree of all the other text.
(define-syntax if-only-tail-called
  (syntax-rules ()
    ((_ name form yes no)
     (let-syntax ((name (syntax-rules ())))
       (letrec-syntax
           ((scan-tails
             (syntax-rules (name begin if let let* let-values cond else =>)
               ((_ () text . ends) (scan-text text . ends))
               ((_ ((name . operands) . tails) text . ends)
                (scan-tails tails (operands . text) . ends))
               ((_ ((begin last) . tails) text . ends) (scan-tails (last . tails) text . ends))
               ((_ ((begin next . body) . tails) text . ends)
                (scan-tails ((begin . body) . tails) (next . text) . ends))
               ((_ ((if test then otherwise) . tails) text . ends)
                (scan-tails (then otherwise . tails) (test . text) . ends))
               ((_ ((let (binding . bindings) . body) . tails) . rest)
                (scan-tails ((let* (binding . bindings) . body) . tails) . rest))
               ((_ ((let-values . parts) . tails) . rest)
                (scan-tails ((let* . parts) . tails) . rest))
               ((_ ((let* bindings . body) . tails) text . ends)
                (scan-tails ((begin . body) . tails) (bindings . text) . ends))
               ((_ ((cond (else . body)) . tails) . rest)
                (scan-tails ((begin . body) . tails) . rest))
               ((_ ((cond (test => receiver) . clauses) . tails) text accept reject) reject)
               ((_ ((cond (test . body) . clauses) . tails) . rest)
                (scan-tails ((if test (begin . body) (cond . clauses)) . tails) . rest))
               ((_ tails text accept reject) reject)))
            (scan-text
             (syntax-rules (name)
               ((_ () accept reject) accept)
               ((_ (name . text) accept reject) reject)
               ((_ ((head . tail) . text) . ends) (scan-text (head tail . text) . ends))
               ((_ (#(element (... ...)) . text) . ends)
                (scan-text ((element (... ...)) . text) . ends))
               ((_ (atom . text) . ends) (scan-text text . ends)))))
         (scan-tails (form) () yes no))))))
