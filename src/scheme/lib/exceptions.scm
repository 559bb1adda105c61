;;; Exceptions. A handler is its own entry in the current extent (see extents.scm).

;; An error object that is not one of R6RS's conditions. It can be seen as one: see rnrs/errors.scm.
(define-record-type <error-object>
  (make-plain-error %category message irritants %site %who %kind %details)
  plain-error?
  (%category plain-error-category)               ; a symbol, such as general, file or read
  (message plain-error-message)
  (irritants plain-error-irritants)
  (%site plain-error-site set-plain-error-site!) ; where it arose, or #f for wherever it is raised
  (%who plain-error-who)
  (%kind plain-error-kind)                       ; that of a failure, or else mostly #f
  (%details plain-error-details))

(define (error-object-with-details category message irritants site details)
  (make-plain-error category message irritants site #f #f details))

(define (make-error-object category message irritants site)
  (error-object-with-details category message irritants site '()))

;; Whether its message leaves out its `who`, as that of R6RS's `error` does.
(define (has-own-who? object)
  (case (plain-error-kind object) ((r6rs-error r6rs-assertion) #t) (else #f)))

;; In a program that has conditions, `(condition->error object for-report?)` gives a plain error
;; that stands for one, and #f for any other object. So other programs have none of their code.
(define condition->error #f)

(define (as-plain-error object for-report?)
  (or (and condition->error (condition->error object for-report?)) object))

(define (error-object? object) (or (plain-error? object) (plain-error? (as-plain-error object #f))))
(define (error-object-message object) (plain-error-message (as-plain-error object #f)))
(define (error-object-irritants object) (plain-error-irritants (as-plain-error object #f)))
(define (error-object-details object) (plain-error-details (as-plain-error object #f)))
(define (error-object-site object) (and (plain-error? object) (plain-error-site object)))

;; Has an error that is about to leave these frames keep the place at which it has been raised.
(define (remember-site! object)
  (when (and (plain-error? object) (not (plain-error-site object)))
    (set-plain-error-site! object (%current-site))))

(define (error-of-category? category object)
  (let ((plain (as-plain-error object #f)))
    (and (plain-error? plain) (eq? (plain-error-category plain) category))))

(define (file-error? object) (error-of-category? 'file object))
(define (read-error? object) (error-of-category? 'read object))

(define (error message . irritants)
  (raise (make-error-object 'general message irritants #f)))

;;; Handlers

(define (enter-with-handler! entry handler)
  (let ((outer current-extent))
    (set! current-extent
          (make-extent entry outer (extent-wind outer) handler (extent-bindings outer)))))

(define (enter-handler! handler)
  (enter-with-handler! handler (cons handler current-extent)))

;; Enters the extent in which the current handler runs, where the next one out is current.
(define (enter-handling!)
  (let ((current (extent-handler current-extent)))
    (enter-with-handler! 'handling (and current (extent-handler (cdr current))))))

;; The fields of a failure are its kind, operands, details, message, operation and backtrace.
(define (raise-failure failure)
  ;; Handlers may nest to any depth, which the runtime allows only if each is set afresh.
  (raise-failures!)
  (let ((kind (%vector-ref failure 0))
        (details (%vector-ref failure 2))
        (backtrace (%vector-ref failure 5)))
    ;; The details of a host's error are that error, and then any object that it raises.
    (when (and (eq? kind 'host) (%pair? details) (%pair? (%cdr details)))
      (raise (%car (%cdr details))))
    (raise (make-plain-error (if (or (eq? kind 'file) (eq? kind 'read)) kind 'general)
                             (%vector-ref failure 3)
                             (%vector-ref failure 1)
                             (and (%pair? backtrace) (%car backtrace))
                             (%vector-ref failure 4)
                             kind
                             details))))

;; From here on, a failed primitive raises an error object.
(define-inline (raise-failures!) (%on-failure raise-failure 1))

(define (with-exception-handler handler thunk)
  (require-procedure handler)
  (require-procedure thunk)
  (raise-failures!)
  (enter-handler! handler)
  (call-then-leave thunk))

;;; Raising

;; It looks at `most` extents, or at them all if that is negative.
(define (frames-beneath-prompts extent most)
  (if (and extent (not (eq? most 0)))
      (let ((entry (extent-entry extent))
            (outer (frames-beneath-prompts (extent-outer extent) (%fixnum- most 1))))
        (if (prompt? entry) (cons (prompt-frames entry) outer) outer))
      '()))

;; The first line of the report of an object that has been raised.
(define (describe-raised object)
  (let ((plain (as-plain-error object #t)))
    (if (plain-error? plain)
        (let ((line (%describe-error (plain-error-message plain) (plain-error-irritants plain)))
              (who (plain-error-who plain)))
          (if (and who (has-own-who? plain))
              (string-append (%describe-error who '()) ": " line)
              line))
        (%describe-error "uncaught exception:" (list object)))))

(define (report-uncaught object)
  (let ((headline (describe-raised object)) (beneath (frames-beneath-prompts current-extent -1)))
    (%set-raised! object (if (plain-error? object) (plain-error-details object) '()))
    (%uncaught headline (error-object-site object) beneath)))

;; In a program that records backtraces, this is called with each object that is raised.
(define raise-observer #f)

;; Calls the current handler, and stays in the extent in which it ran.
(define (call-handler object)
  (when raise-observer (raise-observer object))
  (let ((current (extent-handler current-extent)))
    (unless current (report-uncaught object))
    (enter-handling!)
    ((car current) object)))

(define (raise-continuable object)
  (call-then-leave (lambda () (call-handler object))))

(define (raise object)
  (call-handler object)
  (raise (if (error-object? object)
             (handler-returned (cons (error-object-message object) (error-object-irritants object))
                               (error-object-site object))
             (handler-returned (list object) #f))))

(define (handler-returned irritants site)
  (make-plain-error 'general "a handler returned from a non-continuable exception:"
                    irritants site #f 'non-continuable '()))

;;; Guard

;; `select` tests the clauses, and gives a transfer to the one that applies, or #f. It runs
;; in the extent of the `guard` but on the frames of the `raise`, which are still there to raise
;; from again, and to show in a backtrace.
(define-tail-calling (call-with-guard thunk select)
  (capture-for-transfer frames values
    (with-exception-handler
     (lambda (object)
       (let ((this (extent-handler (extent-outer current-extent))))
         (call-outside (car this) (cdr this)
                       (lambda ()
                         (let ((transfer (select object)))
                           (when transfer (%resume frames transfer)))))
         (raise-continuable object)))
     thunk)))

(define-syntax guard-choice
  (syntax-rules ()
    ((_ value (variable) body ...) (make-transfer (lambda (variable unused) body ...) value #f))))

(define-syntax guard-clauses
  (syntax-rules (else =>)
    ((_) #f)
    ((_ (else body more ...)) (guard-choice #t (value) body more ...))
    ((_ (test => receiver) clause ...)
     (let ((outcome test))
       (if outcome (guard-choice outcome (value) (receiver value)) (guard-clauses clause ...))))
    ((_ (test) clause ...) (guard-clauses (test => values) clause ...))
    ((_ (test body ...) clause ...)
     (if test (guard-choice #t (value) body ...) (guard-clauses clause ...)))))

(define-syntax guard
  (syntax-rules ()
    ((_ (variable clause ...) body more ...)
     (call-with-guard (lambda () body more ...)
                      (lambda (variable) (%seldom) (guard-clauses clause ...))))))
