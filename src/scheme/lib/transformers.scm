;;; The macro instance's side of procedural macros, and the kinds of transformer.
;;;
;;; Every run there ends with a list: a continuation and a request, or #f and the result. The
;;; requests are listed in src/scheme/expand/procedural/requests.rs.

;; The frames that end a run.
(define expander-frames #f)

;; The source of the identifiers that the running transformer makes up.
(define transformer-context '())

(define (transformer-services)
  (vector enter-from-expander resume-from-expander apply-transformer
          (lambda (object) ((standard-value 'recipe-for-descriptor) object))
          (make-syntax-object #f #f)))

(define (enter-from-expander context procedure . arguments)
  (%capture frames
    (set! expander-frames frames)
    (set! transformer-context context)
    (set! current-extent outermost-extent)
    (list #f (%apply procedure arguments))))

(define (resume-from-expander frames answer)
  (%resume frames answer))

;; Other transformers may run before the answer comes.
(define (ask-expander . request)
  (%if-for-macros
   (let* ((extent current-extent)
          (context transformer-context)
          (answer (%capture frames (%resume expander-frames (cons frames request)))))
     (set! current-extent extent)
     (set! transformer-context context)
     answer)
   (%fail "only a macro's transformer can do this" '())))

;; A definition of the standard library, which is compiled only if this is called.
(define (standard-value name)
  (remembered-value name (lambda () (ask-expander 'standard name))))

;; Thunks that give the values of variables, by whatever stands for those.
(define variable-thunks '())

(define (remembered-value key find-thunk)
  (let ((known (assq key variable-thunks)))
    (if known
        ((cdr known))
        (let ((thunk (find-thunk)))
          (set! variable-thunks (cons (cons key thunk) variable-thunks))
          (thunk)))))

;;; Transformers

(define-record-type variable-transformer
  (new-variable-transformer procedure)
  variable-transformer?
  (procedure variable-transformer-procedure))

(define (make-variable-transformer procedure)
  (require-procedure procedure)
  (new-variable-transformer procedure))

(define-record-type compile-time-value
  (make-compile-time-value contents)
  compile-time-value?
  (contents compile-time-value-contents))

(define (checked-transformer object)
  (if (or (procedure? object) (variable-transformer? object) (compile-time-value? object))
      object
      (ask-expander 'violation "a transformer must be a procedure" object #f)))

;; A transformer that gives a procedure wants to look up what keywords and properties hold.
(define (apply-transformer transformer form assignment?)
  (let ((result (cond ((variable-transformer? transformer)
                       ((variable-transformer-procedure transformer) form))
                      (assignment? (syntax-violation #f "cannot assign a keyword" form
                                                     (cadr (syntax-elements form))))
                      ((procedure? transformer) (transformer form))
                      (else (refuse-form form)))))
    (if (procedure? result) (result look-up-at-compile-time) result)))

;;; Compile-time values and properties

;; Lists of an identifier's meaning, a key's meaning and a value, the latest first.
(define identifier-properties '())

(define (meaning-of-identifier identifier)
  (require-identifier identifier)
  (ask-expander 'meaning identifier))

(define (look-up-at-compile-time identifier #!optional (key #f))
  (require-identifier identifier)
  (if key
      (let ((meaning (meaning-of-identifier identifier)) (key (meaning-of-identifier key)))
        (let search ((rest identifier-properties))
          (cond ((null? rest) #f)
                ((and (eq? (caar rest) meaning) (eq? (cadr (car rest)) key)) (car (cddr (car rest))))
                (else (search (cdr rest))))))
      (let ((transformer (ask-expander 'transformer identifier)))
        (if (compile-time-value? transformer)
            (compile-time-value-contents transformer)
            transformer))))

(define (add-identifier-property! identifier key value)
  (let ((property (list (meaning-of-identifier identifier) (meaning-of-identifier key) value)))
    (set! identifier-properties (cons property identifier-properties))
    (make-compile-time-value value)))

(define-syntax define-property
  (syntax-rules ()
    ((_ name key value) (define-syntax property (add-identifier-property! #'name #'key value)))))

;;; Transformers of plain data

(define (transform-as-data form aliases? procedure)
  (unless (syntax-object? form) (%fail "expected the use of a macro, got" (list form)))
  (let ((stripped (ask-expander 'strip form aliases?)))
    (ask-expander 'wrap (procedure (car stripped)) form (cdr stripped) aliases?)))

(define (er-macro-transformer procedure)
  (require-procedure procedure)
  (lambda (form)
    (define context transformer-context)
    (define renamed '())
    (define (rename name)
      (cond ((assq name renamed) => cdr)
            ((symbol? name)
             (let ((identifier (make-syntax-object name context)))
               (set! renamed (cons (cons name identifier) renamed))
               identifier))
            (else (require-identifier name) name)))
    (define (as-identifier name)
      (if (symbol? name) (make-syntax-object name (syntax-ticket form)) name))
    (define (compare one other)
      (and (er-identifier? one) (er-identifier? other)
           (free-identifier=? (as-identifier one) (as-identifier other))))
    (transform-as-data form #t (lambda (datum) (procedure datum rename compare)))))

(define (er-identifier? object)
  (or (symbol? object) (identifier? object)))

(define (lisp-transformer procedure)
  (require-procedure procedure)
  (lambda (form) (transform-as-data form #f procedure)))

(define (operands-of-lisp-macro form)
  (if (list? form) (cdr form) (refuse-form form)))

(define-syntax define-macro
  (syntax-rules ()
    ((_ (name . parameters) body more ...) (define-macro name (lambda parameters body more ...)))
    ((_ name procedure)
     (define-syntax name
       (lisp-transformer
        (lambda (form) (%apply procedure (operands-of-lisp-macro form))))))))

;;; What the expander's own code calls

;; The value of a name that a transformer mentioned before it was defined.
(define (late-value template)
  (remembered-value template (lambda () (ask-expander 'variable (encoded-syntax-object template)))))

;; A key, a procedure and its operands: see src/scheme/expand/procedural/descriptors.rs.
(define (recipe-for-descriptor object)
  (cond ((record-type-descriptor? object)
         (and (record-type-uid object)
              (list (record-type-uid object) 'make-record-type-descriptor
                    (record-type-name object) (record-type-parent object) (record-type-uid object)
                    (record-type-sealed? object) (record-type-opaque? object)
                    (record-type-own-fields object))))
        ((and (constructor-descriptor? object) (not (has-any-protocol? object)))
         (let* ((type (constructor-descriptor-type object)) (uid (record-type-uid type)))
           (and uid
                (list (string->symbol (string-append "constructor of " (symbol->string uid)))
                      'make-record-constructor-descriptor type #f #f))))
        (else #f)))

(define (quoted-objects template)
  (ask-expander 'datum (encoded-syntax-object template)))

;; See src/scheme/expand/procedural/outside.rs.
(define (observe-outside native . operands)
  (let ((known (ask-expander 'recall)))
    (if known (car known) (ask-expander 'observed (%apply native operands)))))

;; An address or a descriptor means nothing to another process, so it is not remembered.
(define (observe-afresh native . operands)
  (ask-expander 'recall)
  (%apply native operands))

;; A file is read all at once, so that its bytes are the observation.
(define (observe-file open name output? binary?)
  (define (all-bytes port)
    (let ((copy (open-output-bytevector)))
      (do ((chunk (read-bytevector 65536 port) (read-bytevector 65536 port)))
          ((eof-object? chunk) (close-port port) (get-output-bytevector copy))
        (write-bytevector chunk copy))))
  (if output?
      (observe-outside (lambda ()
                         (cond ((not (ask-expander 'replaying?)) (open name #t binary?))
                               (binary? (open-output-bytevector))
                               (else (open-output-string)))))
      (let ((bytes (observe-outside (lambda ()
                                      (let ((port (open name #f #t))) (and port (all-bytes port)))))))
        (cond ((not bytes) #f)
              (binary? (open-input-bytevector bytes))
              (else (open-input-string ((standard-value 'r6rs:utf8->string) bytes)))))))

;; Prints syntax objects as what they stand for. Data may be cyclic, so it looks only so far.
(define-record-type <syntax> (make-printed-syntax datum) #f (datum))

(define (observe-printing print . operands)
  (define patience 10000)
  (define (printable object)
    (set! patience (- patience 1))
    (cond ((syntax-object? object) (make-printed-syntax (syntax->datum object)))
          ((and (pair? object) (> patience 0))
           (let* ((first (printable (car object))) (rest (printable (cdr object))))
             (if (and (eq? first (car object)) (eq? rest (cdr object))) object (cons first rest))))
          (else object)))
  (%apply print (printable operands)))

;; Standard input is the program's. What a transformer has printed once, it does not print again.
(define (observe-standard-port open descriptor)
  (cond ((eq? descriptor 0) (open-input-string ""))
        ((ask-expander 'replaying?) (open-output-string))
        (else (open descriptor))))

(define (observe-standard-binary-port open descriptor)
  (cond ((eq? descriptor 0) (open-input-bytevector (bytevector)))
        ((ask-expander 'replaying?) (open-output-bytevector))
        (else (open descriptor))))
