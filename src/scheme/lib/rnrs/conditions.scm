;;; Conditions. A simple one is a dynamic record whose type descends from &condition, and a compound
;;; one is a list of those. An error object is a compound one too: see errors.scm.

(define-record-type <condition>
  (make-compound-condition parts)
  compound-condition?
  (parts compound-condition-parts))

;; The id of a standard type is its name. So a test for one need not make the type.
(define (simple-condition? object) (dynamic-record-of? '&condition object))

(define (standard-condition-type name parent . fields)
  (new-dynamic-type name parent name #f #f
                    (list->vector (map (lambda (field) (list 'immutable field)) fields))))

(define (new-condition type . fields) (make-dynamic-record type (list->vector fields)))

(define &condition
  (begin (set! condition->error summarize-condition)
         (standard-condition-type '&condition #f)))

(define (condition? object)
  (or (plain-error? object) (compound-condition? object) (simple-condition? object)))

;; The simple conditions in an object, of which there are none unless it is a condition.
(define (parts-of-condition object)
  (cond ((compound-condition? object) (compound-condition-parts object))
        ((plain-error? object) (error->conditions object))
        ((simple-condition? object) (list object))
        (else '())))

(define (simple-conditions object)
  (if (condition? object)
      (list-copy (parts-of-condition object))
      (wrong-operand "expected a condition, got" object)))

(define (condition . conditions)
  (let ((parts (append-map simple-conditions conditions)))
    (if (and (pair? parts) (null? (cdr parts)))
        (car parts)
        (make-compound-condition parts))))

(define (part-with-id id parts)
  (find (lambda (part) (dynamic-record-of? id part)) parts))

(define (has-condition? id object)
  (and (part-with-id id (parts-of-condition object)) #t))

;; The first part of a condition that has a type, given the type's id and its name.
(define (required-part id name object)
  (or (part-with-id id (parts-of-condition object))
      (wrong-operand (string-append "expected a condition of type " (symbol->string name) ", got")
                     object)))

(define (standard-condition-field name index object)
  (read-dynamic-field index (required-part name name object)))

(define (require-condition-type type)
  (require-record-type type)
  (unless (type-extends? type '&condition)
    (wrong-operand "expected a condition type, got" type)))

(define (condition-predicate type)
  (require-condition-type type)
  (lambda (object) (has-condition? (record-type-id type) object)))

(define (condition-accessor type accessor)
  (require-condition-type type)
  (require-procedure accessor)
  (lambda (object)
    (accessor (required-part (record-type-id type) (record-type-name type) object))))

(define (condition-accessor-by-name type name)
  (let ((field (vector-index (lambda (field) (eq? (cadr field) name))
                             (record-type-own-fields type))))
    (condition-accessor type (dynamic-accessor type field))))

(define-syntax define-condition-type
  (syntax-rules ()
    ((_ type supertype constructor predicate (field accessor) ...)
     (begin
       (define-record-type (type constructor #f)
         (parent supertype)
         (fields (immutable field #f) ...))
       (define predicate (condition-predicate (record-type-descriptor type)))
       (define accessor (condition-accessor-by-name (record-type-descriptor type) 'field))
       ...))))

;;; A condition as an error object

;; The parts that the message of a report does not stand for.
(define (unworded-parts parts)
  (let ((worded (map (lambda (id) (part-with-id id parts)) '(&who &message &irritants))))
    (remove (lambda (part)
              (or (memq part worded)
                  (memq (record-type-id (dynamic-record-type part))
                        '(&serious &error &violation &assertion))))
            parts)))

;; A part as a list of the name of its type and its fields.
(define (part->list part)
  (cons (record-type-name (dynamic-record-type part)) (vector->list (dynamic-record-fields part))))

;; For a report, the irritants also show each part that would otherwise be lost.
(define (summarize-parts parts for-report?)
  (define (field-of id default)
    (let ((part (part-with-id id parts)))
      (if part (read-dynamic-field 0 part) default)))
  (let* ((message (field-of '&message #f))
         (irritants (field-of '&irritants '()))
         (others (cond ((not for-report?) '())
                       (message (unworded-parts parts))
                       (else parts))))
    (make-plain-error (cond ((part-with-id '&i/o-filename parts) 'file)
                            ((part-with-id '&i/o-read parts) 'read)
                            ((part-with-id '&lexical parts) 'read)
                            (else 'general))
                      (or message (if for-report? "uncaught condition:" ""))
                      (append (if (list? irritants) irritants (list irritants))
                              (map part->list others))
                      #f (field-of '&who #f) 'r6rs-error '())))

(define (summarize-condition object for-report?)
  (cond ((compound-condition? object)
         (summarize-parts (compound-condition-parts object) for-report?))
        ((simple-condition? object) (summarize-parts (list object) for-report?))
        (else #f)))
