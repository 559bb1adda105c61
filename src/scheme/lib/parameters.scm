;;; Parameters. A binding is an entry of the current extent (see extents.scm).

;; The key is a number or a symbol, so that every copy that a worker gets is the same parameter.
(define-record-type parameter
  (make-parameter-record key converter)
  parameter-record?
  (key parameter-key)
  (converter parameter-converter))

(define-record-type binding
  (make-binding key value)
  binding?
  (key binding-key)
  (value binding-value set-binding-value!))

(define (converted converter value) (if converter (converter value) value))

(define (innermost-binding key outermost)
  (let search ((bindings (extent-bindings current-extent)))
    (cond ((null? bindings) outermost)
          ((eq? (binding-key (car bindings)) key) (car bindings))
          (else (search (cdr bindings))))))

;; `parameterize` gets a parameter's record by calling it with this, which no program can name.
(define key-request (list 'parameterize))

;; A parameter has its *outermost* binding wherever `parameterize` has not given it another.
(define-inline (current-binding outermost) (innermost-binding (binding-key outermost) outermost))

(define (binding->parameter outermost converter)
  (let ((record (make-parameter-record (binding-key outermost) converter)))
    (lambda (#!optional argument)
      (cond ((%absent? argument) (binding-value (current-binding outermost)))
            ((eq? argument key-request) record)
            (else (set-binding-value! (current-binding outermost) (converted converter argument)))))))

(define (make-parameter value #!optional (converter #f))
  (binding->parameter (make-binding (%unique-number) (converted converter value)) converter))

(define (bind-parameter parameter value)
  (let ((record (and (procedure? parameter) (parameter key-request))))
    (unless (parameter-record? record) (wrong-operand "expected a parameter, got" parameter))
    (make-binding (parameter-key record) (converted (parameter-converter record) value))))

;; The binding that is shadowed goes, so that a lookup does not slow down as bindings nest.
(define (enter-binding! binding)
  (define (without-shadowed bindings)
    (cond ((null? bindings) '())
          ((eq? (binding-key (car bindings)) (binding-key binding)) (cdr bindings))
          (else (cons (car bindings) (without-shadowed (cdr bindings))))))
  (let ((outer current-extent))
    (set! current-extent
          (make-extent binding outer (extent-wind outer) (extent-handler outer)
                       (cons binding (without-shadowed (extent-bindings outer)))))))

(define (call-with-bindings bindings thunk)
  (if (null? bindings)
      (thunk)
      (begin (enter-binding! (car bindings))
             (call-then-leave (lambda () (call-with-bindings (cdr bindings) thunk))))))

(define-syntax parameterize
  (syntax-rules ()
    ((_ ((parameter value) ...) body more ...)
     (call-with-bindings (list (bind-parameter parameter value) ...) (lambda () body more ...)))))
