;;; Syntax objects, for procedural macros.
;;;
;;; *Syntax* is an identifier, a wrapped list or vector, a list or a vector of syntax, or any other
;;; object but a symbol. In the macro instance the source of a syntax object is a ticket, about which
;;; the expander can be asked (see transformers.scm). In a program there are only identifiers, and
;;; the source of one is a list of the uses of macros that have renamed it.

;; The expander makes and reads these too. The contents are the name of an identifier, or else #f
;; until the object has been unwrapped.
(define-record-type syntax-object
  (make-syntax-object contents source)
  syntax-object?
  (contents syntax-contents set-syntax-contents!)
  (source syntax-ticket))

(define (identifier? object)
  (and (syntax-object? object) (symbol? (syntax-contents object))))

(define (require-identifier object)
  (unless (identifier? object) (%fail "expected an identifier, got" (list object))))

;; Syntax as a pair or a vector, if it stands for one.
(define-inline (unwrap-syntax object)
  (%if-for-macros (if (syntax-object? object) (unwrap-syntax-object object) object) object))

(define (unwrap-syntax-object object)
  (let ((contents (syntax-contents object)))
    (cond ((symbol? contents) object)
          (contents contents)
          (else (let ((unwrapped (ask-expander 'unwrap object)))
                  (set-syntax-contents! object unwrapped)
                  unwrapped)))))

;; The elements of syntax that stands for a list.
(define (syntax-elements object)
  (let collect ((rest (unwrap-syntax object)))
    (cond ((pair? rest) (cons (car rest) (collect (unwrap-syntax (cdr rest)))))
          ((null? rest) '())
          (else (%fail "expected a list, got" (list (syntax->datum object)))))))

;; A copy of some pairs and vectors, with each other object in them converted.
(define (convert-leaves convert object)
  (cond ((pair? object)
         (let ((first (convert-leaves convert (car object))))
           (cons first (convert-leaves convert (cdr object)))))
        ((vector? object) (list->vector (convert-leaves convert (vector->list object))))
        (else (convert object))))

(define (syntax->datum object)
  (convert-leaves (lambda (leaf)
                    (cond ((not (syntax-object? leaf)) leaf)
                          ((identifier? leaf) (syntax-contents leaf))
                          (else (ask-expander 'datum leaf))))
                  object))

(define (datum->syntax context datum)
  (require-identifier context)
  (let ((source (syntax-ticket context)))
    (convert-leaves (lambda (leaf) (if (symbol? leaf) (make-syntax-object leaf source) leaf))
                    datum)))

(define (bound-identifier=? one other)
  (require-identifier one)
  (require-identifier other)
  (and (eq? (syntax-contents one) (syntax-contents other))
       (%if-for-macros (ask-expander 'same-name? one other)
                       (equal? (syntax-ticket one) (syntax-ticket other)))))

(define (free-identifier=? one other)
  (require-identifier one)
  (require-identifier other)
  (%if-for-macros (ask-expander 'same-meaning? one other)
                  (eq? (syntax-contents one) (syntax-contents other))))

;; The file, the line and the column.
(define (syntax-source object)
  (%if-for-macros (and (syntax-object? object) (ask-expander 'place object)) #f))

;;; New names

(define gensym-count 0)

;; The names of the macro instance are apart from the program's, which counts from the same start.
(define (gensym #!optional (prefix "g"))
  (set! gensym-count (+ gensym-count 1))
  (string->symbol (string-append (if (symbol? prefix) (symbol->string prefix) prefix)
                                 (%if-for-macros "~m" "~")
                                 (number->string gensym-count))))

(define (generate-temporaries objects)
  (map (lambda (object) (make-syntax-object (gensym "t") transformer-context))
       (syntax-elements objects)))

;;; Errors

(define (syntax-violation who message form #!optional (subform #f))
  (unless (or (not who) (symbol? who) (string? who))
    (%fail "expected a symbol, a string or #f, got" (list who)))
  (unless (string? message) (%fail "expected a string, got" (list message)))
  (let ((who (or who (keyword-of-form form))))
    (%if-for-macros
     ;; Few transformers catch one, so the others do not wait for conditions to be compiled.
     (if (extent-handler current-extent)
         ((standard-value 'raise-syntax-violation) who message form subform)
         (ask-expander 'violation (violation-text who message) form subform))
     (raise-syntax-violation who message form subform))))

(define (raise-syntax-violation who message form subform)
  (let ((violation (condition (make-message-condition message) (make-syntax-violation form subform))))
    (raise (if who (condition (make-who-condition who) violation) violation))))

(define (violation-text who message)
  (if who
      (string-append (if (symbol? who) (symbol->string who) who) ": " message)
      message))

(define (keyword-of-form form)
  (let* ((unwrapped (unwrap-syntax form))
         (keyword (if (pair? unwrapped) (car unwrapped) unwrapped)))
    (and (identifier? keyword) (syntax-contents keyword))))
