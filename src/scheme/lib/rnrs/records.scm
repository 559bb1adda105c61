;;; (rnrs records procedural) and (rnrs records inspection), on the descriptors of descriptors.scm.

(define (require-record-type object)
  (unless (record-type-descriptor? object)
    (wrong-operand "expected a record-type descriptor, got" object)))

(define (checked-field-specifier field)
  (if (and (list? field)
           (= (length field) 2)
           (memq (car field) '(mutable immutable))
           (symbol? (cadr field)))
      (list-copy field)
      (wrong-operand "expected (mutable name) or (immutable name), got" field)))

(define (make-record-type-descriptor name parent uid sealed? opaque? fields)
  (unless (symbol? name) (wrong-operand "expected a symbol for the name, got" name))
  (when parent (require-record-type parent))
  (unless (or (not uid) (symbol? uid))
    (wrong-operand "expected a symbol or #f for the uid, got" uid))
  (make-dynamic-type name parent uid (and sealed? #t) (and opaque? #t)
                     (vector-map checked-field-specifier fields)))

;;; Constructors

(define-record-type <record-constructor-descriptor>
  (new-constructor-descriptor type %parent %protocol)
  constructor-descriptor?
  (type constructor-descriptor-type)
  (%parent constructor-descriptor-parent)      ; #f if no ancestor has a protocol
  (%protocol constructor-descriptor-protocol))

(define (has-any-protocol? descriptor)
  (or (constructor-descriptor-protocol descriptor) (constructor-descriptor-parent descriptor)))

(define (make-record-constructor-descriptor type inherited protocol)
  (require-record-type type)
  (when protocol (require-procedure protocol))
  (when (and inherited
             (not (and (constructor-descriptor? inherited)
                       (eq? (constructor-descriptor-type inherited) (record-type-parent type)))))
    (wrong-operand "expected a constructor descriptor of the parent, got" inherited))
  (let ((parent (and inherited (has-any-protocol? inherited) inherited)))
    (new-constructor-descriptor type parent protocol)))

(define (counted-fields fields count)
  (if (= (length fields) count)
      fields
      (%fail "expected a value for each field, but the counts are" (list count (length fields)))))

;; The protocol of a type that has none of its own. The count is #f if it has no parent.
(define (default-protocol inherited-count)
  (if inherited-count
      (lambda (parent)
        (lambda fields
          (let-values (((inherited own) (split-at fields inherited-count)))
            (apply (apply parent inherited) own))))
      values))

;; The constructor that a descriptor describes. It gives a list of all the fields to `finish`.
(define (constructor-giving-to finish descriptor)
  (let* ((type (constructor-descriptor-type descriptor))
         (parent (constructor-descriptor-parent descriptor))
         (inherited-count (inherited-field-count (record-type-parent type)))
         (own-count (vector-length (record-type-own-fields type))))
    (define (through-parent . arguments)
      (lambda own
        (define (add-own inherited) (finish (append inherited (counted-fields own own-count))))
        (if parent
            (apply (constructor-giving-to add-own parent) arguments)
            (add-own (counted-fields arguments inherited-count)))))
    ((or (constructor-descriptor-protocol descriptor) (default-protocol inherited-count))
     (if (record-type-parent type) through-parent (through-parent)))))

(define (list->record-of type)
  (or (record-type-maker type) (lambda (fields) (make-dynamic-record type (list->vector fields)))))

;; The procedure that takes every field of a type. For most dynamic types it makes no list.
(define (plain-record-constructor type)
  (define-syntax taking
    (syntax-rules ()
      ((_ field ...) (lambda (field ...) (make-dynamic-record type (vector field ...))))))
  (let ((size (record-type-size type)) (finish (list->record-of type)))
    (case (and (not (record-type-maker type)) size)
      ((1) (taking a))
      ((2) (taking a b))
      ((3) (taking a b c))
      ((4) (taking a b c d))
      (else (lambda fields (finish (counted-fields fields size)))))))

(define (record-constructor descriptor)
  (let ((type (constructor-descriptor-type descriptor))
        (protocol (constructor-descriptor-protocol descriptor)))
    (cond ((not (has-any-protocol? descriptor)) (plain-record-constructor type))
          ((not (record-type-parent type)) (protocol (plain-record-constructor type)))
          (else (constructor-giving-to (list->record-of type) descriptor)))))

;;; Predicates and fields

(define (record-predicate type)
  (if (record-type-maker type)
      (let ((id (record-type-id type)))
        (lambda (object) (type-extends? (type-of-record object) id)))
      (dynamic-predicate type)))

(define (record-field-mutable? type field)
  (eq? (car (vector-ref (record-type-own-fields type) field)) 'mutable))

(define (record-accessor type field)
  ;; This checks the field's number.
  (record-field-mutable? type field)
  (if (record-type-maker type)
      (let ((index (index-among-all-fields type field)))
        (lambda (record) (inherited-field type index record)))
      (dynamic-accessor type field)))

(define (record-mutator type field)
  (unless (record-field-mutable? type field)
    (wrong-operand "expected the number of a mutable field, got" field))
  (if (record-type-maker type)
      (let ((index (index-among-all-fields type field)))
        (lambda (record value) (set-inherited-field! type index record value)))
      (dynamic-mutator type field)))

;;; Inspection

(define (visible-type-of-record object)
  (let ((type (type-of-record object)))
    (and type (not (record-type-opaque? type)) type)))

(define (record? object) (and (visible-type-of-record object) #t))

(define (record-rtd record)
  (or (visible-type-of-record record)
      (wrong-operand "expected a record that is not opaque, got" record)))

(define (record-type-generative? type) (not (record-type-uid type)))

(define (record-type-field-names type) (vector-map cadr (record-type-own-fields type)))
