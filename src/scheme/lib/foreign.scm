;;; Calls of C, and calls from it: `(pronk ffi)`.
;;;
;;; The name of a C symbol must reach its primitive as a literal for the linker to be told of it, so
;;; whatever takes such a name is a macro.

;;; Calling C

;; A procedure with a parameter for each type, which gives `call` the vector of its arguments. Each
;; step adds the name `another`, and hygiene keeps those names apart.
(define-syntax c-lambda
  (syntax-rules ()
    ((_ call function () parameter ...)
     (lambda (parameter ...) (call function (%vector parameter ...))))
    ((_ call function (type more ...) parameter ...)
     (c-lambda call function (more ...) parameter ... another))))

(define-syntax c-procedure
  (syntax-rules ()
    ((_ call target (type ...) result)
     (let ((function (%c-function target '(type ...) 'result)))
       (c-lambda call function (type ...))))))

(define-inline (call-c function arguments) (%c-call function arguments))

;; The native never returns here, so the result comes back through the captured frames.
(define (call-c-reentrantly function arguments)
  (%capture frames
    (%c-call-reentrant function arguments (lambda (result) (%resume frames result)))))

(define-syntax c-function
  (syntax-rules ()
    ((_ target (type ...) result) (c-procedure call-c target (type ...) result))))

(define-syntax c-reentrant-function
  (syntax-rules ()
    ((_ target (type ...) result) (c-procedure call-c-reentrantly target (type ...) result))))

(define-syntax c-address
  (syntax-rules ()
    ((_ name) (%c-address name))))

(define (c-library-address library name) (%c-library-address library name))
(define (c-errno) (%c-errno))

;;; Being called

(define (leave-c thunk) (%c-leave thunk))

;; The thunk by which the barrier of a callback from C is known.
(define (enter-c-barrier) 'c)

;; A call from a host, which the program has not called, starts in the outermost extent. An error may
;; have ended the last such call in any other.
(define (callable-from-c procedure)
  (require-procedure procedure)
  (lambda arguments
    (if (%c-nested?)
        (call-behind-barrier enter-c-barrier leave-c
                             "a callback cannot return to C that has stopped waiting for it"
                             (lambda () (apply procedure arguments)))
        (begin (set! current-extent outermost-extent)
               (apply procedure arguments)))))

(define (make-c-callback parameters result procedure)
  (%c-callback parameters result (callable-from-c procedure)))

(define-syntax c-callback
  (syntax-rules ()
    ((_ (type ...) result procedure) (make-c-callback '(type ...) 'result procedure))))

(define (c-release-callback! callback) (%c-release-callback callback))

(define-syntax c-export
  (syntax-rules ()
    ((_ name (type ...) result procedure)
     (%c-export name '(type ...) 'result (callable-from-c procedure)))))

;;; C's memory

(define-inline (c-ref type address) (%c-ref type address))
(define-inline (c-set! type address value) (%c-set! type address value))
(define (c-string address) (%c-string address))
(define (c-bytevector address length) (%c-bytevector address length))
