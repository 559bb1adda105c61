;;; The SRFIs that are only a little syntax: 2 (`and-let*`), 8 (`receive`), 26 (`cut` and `cute`),
;;; 31 (`rec`) and 145 (`assume`).

(define-syntax and-let*
  (syntax-rules ()
    ((_ ()) #t)
    ((_ () body ...) (let () body ...))
    ((_ ((variable expression))) expression)
    ((_ ((expression))) expression)
    ((_ (variable)) variable)
    ((_ ((variable expression) claw ...) body ...)
     (let ((variable expression)) (and variable (and-let* (claw ...) body ...))))
    ((_ (test claw ...) body ...) (and (and-let* (test)) (and-let* (claw ...) body ...)))))

(define-syntax receive
  (syntax-rules ()
    ((_ formals expression body more ...) (let-values ((formals expression)) body more ...))))

;; Gathers a parameter for each slot, and the parts of the call. If the first operand is #t, the
;; other parts are evaluated at once.
(define-syntax gather-slots
  (syntax-rules (<> <...>)
    ((_ eager (slot ...) (part ...)) (lambda (slot ...) (part ...)))
    ((_ eager (slot ...) (part ...) <...>) (lambda (slot ... . rest) (apply part ... rest)))
    ((_ eager (slot ...) (part ...) <> more ...)
     (gather-slots eager (slot ... argument) (part ... argument) more ...))
    ((_ #t slots (part ...) expression more ...)
     (let ((value expression)) (gather-slots #t slots (part ... value) more ...)))
    ((_ #f slots (part ...) expression more ...)
     (gather-slots #f slots (part ... expression) more ...))))

(define-syntax cut
  (syntax-rules ()
    ((_ operator operand ...) (gather-slots #f () () operator operand ...))))

(define-syntax cute
  (syntax-rules ()
    ((_ operator operand ...) (gather-slots #t () () operator operand ...))))

(define-syntax rec
  (syntax-rules ()
    ((_ (name . formals) body more ...) (rec name (lambda formals body more ...)))
    ((_ name expression) (letrec ((name expression)) name))))

;; An assumption is always checked. Its messages are evaluated only if it is false.
(define-syntax assume
  (syntax-rules ()
    ((_ expression message ...)
     (or expression (error "an assumption is false:" 'expression message ...)))))
