;;; The descriptors of record types.
;;;
;;; A type that the source spells out is *shaped*: the compiler gives it a shape of its own, and
;;; makes its descriptor only for a program that has a use for one. Any other type is *dynamic*. Its
;;; records all have one shape, and hold their descriptor and a vector of their fields.

(define-record-type <record-type>
  (make-type-descriptor name %parent %uid %id %sealed? %opaque? %fields %names %size %has-heirs?
                        %make %read %write)
  record-type-descriptor?
  (name record-type-name)
  (%parent record-type-parent)
  (%uid record-type-uid)
  (%id record-type-id)                  ; what tells it from others, even when it has been copied
  (%sealed? record-type-sealed?)
  (%opaque? record-type-opaque?)
  (%fields record-type-own-fields)      ; a vector of (mutable name) and (immutable name)
  (%names record-type-printed-names)    ; a vector of its name, and those of all its fields
  (%size record-type-size)              ; how many fields it has, with those that it inherits
  (%has-heirs? record-type-has-heirs? set-record-type-has-heirs!)
  (%make record-type-maker)             ; (make fields) for a shaped type, and otherwise #f
  (%read record-type-reader)            ; (read index record)
  (%write record-type-writer))          ; (write index record value)

;; The runtime's printer knows this type by its name, and prints `fields` under `names`.
(define-record-type <%dynamic-record>
  (new-dynamic-record names %descriptor fields)
  dynamic-record?
  (names dynamic-record-printed-names)
  (%descriptor dynamic-record-type)
  (fields dynamic-record-fields))

(define-inline (make-dynamic-record type fields)
  (new-dynamic-record (record-type-printed-names type) type fields))

;;; Making types

(define (inherited-field-count parent) (if parent (record-type-size parent) 0))

(define (printed-names-of-type name parent fields)
  (let* ((inherited (if parent (record-type-printed-names parent) (vector #f)))
         (names (vector-append inherited (vector-map cadr fields))))
    (vector-set! names 0 name)
    names))

(define (new-type-descriptor name parent uid sealed? opaque? fields make read write)
  (when parent
    (when (record-type-sealed? parent)
      (wrong-operand "expected a parent that is not sealed, got" parent))
    (set-record-type-has-heirs! parent #t))
  (make-type-descriptor name parent uid (or uid (%unique-number)) sealed?
                        (or opaque? (and parent (record-type-opaque? parent)))
                        fields (printed-names-of-type name parent fields)
                        (+ (inherited-field-count parent) (vector-length fields)) #f
                        make read write))

;; The types that have uids, by those.
(define nongenerative-types (make-hash-table eq?))

;; The type that has a uid already, which must be like the one that is asked for.
(define (earlier-record-type uid parent sealed? opaque? fields)
  (let ((earlier (and uid (hash-table-ref/default nongenerative-types uid #f))))
    (when (and earlier
               (not (and (eq? parent (record-type-parent earlier))
                         (eq? sealed? (record-type-sealed? earlier))
                         (eq? (or opaque? (and parent (record-type-opaque? parent)))
                              (record-type-opaque? earlier))
                         (equal? fields (record-type-own-fields earlier)))))
      (wrong-operand "a different record type has the uid" uid))
    earlier))

(define (remembered-by-uid type)
  (when (record-type-uid type)
    (hash-table-set! nongenerative-types (record-type-uid type) type))
  type)

(define (read-dynamic-field index record)
  (vector-ref (dynamic-record-fields record) index))

(define (write-dynamic-field! index record value)
  (vector-set! (dynamic-record-fields record) index value))

(define (new-dynamic-type name parent uid sealed? opaque? fields)
  (new-type-descriptor name parent uid sealed? opaque? fields
                       #f read-dynamic-field write-dynamic-field!))

(define (make-dynamic-type name parent uid sealed? opaque? fields)
  (or (earlier-record-type uid parent sealed? opaque? fields)
      (remembered-by-uid (new-dynamic-type name parent uid sealed? opaque? fields))))

;; For the number of each shape, its type, or a procedure that takes the type from a record.
(define types-by-shape (vector))

(define (set-type-of-shape! shape entry)
  (when (<= (vector-length types-by-shape) shape)
    (let ((longer (make-vector (* 2 (+ shape 1)) #f)))
      (vector-copy! longer 0 types-by-shape)
      (set! types-by-shape longer)))
  (vector-set! types-by-shape shape entry))

;; The compiler calls this. If `per-run?`, the definition makes a new type each time that it runs,
;; and its records have that type in a last field. `construct` takes every field.
(define (make-shaped-type name parent uid sealed? opaque? fields per-run? construct read write)
  (let ((earlier (earlier-record-type uid parent sealed? opaque? fields)))
    (cond ((not earlier)
           (letrec* ((make (lambda (given)
                             (apply construct (if per-run? (append given (list type)) given))))
                     (type (new-type-descriptor name parent uid sealed? opaque? fields
                                                make read write))
                     (size (record-type-size type)))
             ;; A copy of one of its own records counts as an heir's.
             (set-record-type-has-heirs! type per-run?)
             (set-type-of-shape! (%record-shape (make (make-list size #f)))
                                 (if per-run? (lambda (record) (read size record)) type))
             (remembered-by-uid type)))
          ((record-type-maker earlier) earlier)
          (else (wrong-operand "a record type that was made at run time has the uid" uid)))))

;;; Telling types

;; The descriptor of a record, or #f for a record with none and for any other object.
(define (type-of-record object)
  (if (dynamic-record? object)
      (dynamic-record-type object)
      (let* ((shape (%record-shape object))
             (entry (and shape
                         (< shape (vector-length types-by-shape))
                         (vector-ref types-by-shape shape))))
        (if (procedure? entry) (entry object) entry))))

;; Whether a type, which may be #f, is the one with an id or descends from that.
(define (type-extends? type id)
  (and type (or (eq? (record-type-id type) id) (type-extends? (record-type-parent type) id))))

;; Every descendant of a dynamic type is dynamic.
(define-inline (dynamic-record-of? id object)
  (and (dynamic-record? object) (type-extends? (dynamic-record-type object) id)))

(define (wrong-record-type type object)
  (wrong-operand (string-append "expected a record of type "
                                (symbol->string (record-type-name type))
                                ", got")
                 object))

;; The type of an object that must be a record of `type`, or of one of its descendants.
(define (checked-type-of-record type object)
  (let ((own (type-of-record object)))
    (if (type-extends? own (record-type-id type)) own (wrong-record-type type object))))

;;; What the procedures of a shaped type call, for a record whose shape they do not know

(define (record-of-heir? type object)
  (and (record-type-has-heirs? type)
       (type-extends? (type-of-record object) (record-type-id type))))

(define (inherited-field type index record)
  ((record-type-reader (checked-type-of-record type record)) index record))

(define (set-inherited-field! type index record value)
  ((record-type-writer (checked-type-of-record type record)) index record value))

;;; The procedures of a dynamic type. They number its fields without the inherited ones.

(define (dynamic-predicate type)
  (let ((id (record-type-id type)))
    (lambda (object) (dynamic-record-of? id object))))

(define (index-among-all-fields type field)
  (+ (inherited-field-count (record-type-parent type)) field))

(define (dynamic-accessor type field)
  (let ((id (record-type-id type)) (index (index-among-all-fields type field)))
    (lambda (record)
      (if (dynamic-record-of? id record)
          (read-dynamic-field index record)
          (wrong-record-type type record)))))

(define (dynamic-mutator type field)
  (let ((id (record-type-id type)) (index (index-among-all-fields type field)))
    (lambda (record value)
      (if (dynamic-record-of? id record)
          (write-dynamic-field! index record value)
          (wrong-record-type type record)))))
