;;; (rnrs enums): sets of symbols. A set is an exact integer with one bit for each symbol of its
;;; universe.

(define-record-type enumeration
  (new-enumeration symbols indexes)
  #f
  (symbols enumeration-symbols)  ; a list, in order
  (indexes enumeration-indexes)) ; a table of the IR, from each symbol to its place in that list

(define-record-type enum-set
  (make-enum-set enumeration members)
  enum-set?
  (enumeration enum-set-enumeration)
  (members enum-set-members))

(define (make-enumeration symbols)
  (let ((indexes (%make-table 'eq)))
    (%require-finite symbols)
    (for-each (lambda (symbol)
                (unless (%table-find indexes (checked-symbol symbol))
                  (%table-set! indexes symbol (%table-count indexes))))
              symbols)
    (whole-enumeration (new-enumeration (%table-keys indexes) indexes))))

(define (whole-enumeration enumeration)
  (let ((size (%table-count (enumeration-indexes enumeration))))
    (make-enum-set enumeration (- (arithmetic-shift 1 size) 1))))

(define (enum-set-universe set) (whole-enumeration (enum-set-enumeration set)))

;;; Symbols and sets

(define (enumeration-index enumeration symbol)
  (%table-ref (enumeration-indexes enumeration) symbol #f))

(define (enum-set-indexer set)
  (let ((enumeration (enum-set-enumeration set)))
    (lambda (symbol) (enumeration-index enumeration (checked-symbol symbol)))))

(define (symbols->enum-set enumeration symbols)
  (define (add symbol members)
    (copy-bit (or (enumeration-index enumeration symbol)
                  (wrong-operand "expected a symbol of the enumeration, got" symbol))
              members
              #t))
  (%require-finite symbols)
  (make-enum-set enumeration (fold add 0 symbols)))

(define (enum-set-constructor set)
  (let ((enumeration (enum-set-enumeration set)))
    (lambda (symbols) (symbols->enum-set enumeration symbols))))

(define (enum-set-member? symbol set)
  (let ((index (enumeration-index (enum-set-enumeration set) (checked-symbol symbol))))
    (and index (bit-set? index (enum-set-members set)))))

(define (enum-set->list set)
  (filter (lambda (symbol) (enum-set-member? symbol set))
          (enumeration-symbols (enum-set-enumeration set))))

;;; Sets of any two enumerations

(define (enum-set-within? small large)
  (if (eq? (enum-set-enumeration small) (enum-set-enumeration large))
      (every-bit-set? (enum-set-members small) (enum-set-members large))
      (every (lambda (symbol) (enum-set-member? symbol large)) (enum-set->list small))))

(define (enum-set-subset? small large)
  (and (enum-set-within? (enum-set-universe small) (enum-set-universe large))
       (enum-set-within? small large)))

(define (enum-set=? left right)
  (and (enum-set-subset? left right) (enum-set-subset? right left)))

(define (enum-set-projection set other)
  (let ((enumeration (enum-set-enumeration other)))
    (symbols->enum-set enumeration
                       (filter (lambda (symbol) (enumeration-index enumeration symbol))
                               (enum-set->list set)))))

;;; Sets of one enumeration

(define (combine-enum-sets combine left right)
  (unless (eq? (enum-set-enumeration left) (enum-set-enumeration right))
    (%fail "the sets are of different enumerations:"
           (list (enum-set->list left) (enum-set->list right))))
  (make-enum-set (enum-set-enumeration left)
                 (combine (enum-set-members left) (enum-set-members right))))

(define (enum-set-union left right) (combine-enum-sets bitwise-ior left right))
(define (enum-set-intersection left right) (combine-enum-sets bitwise-and left right))
(define (enum-set-difference left right) (combine-enum-sets bitwise-andc2 left right))
(define (enum-set-complement set) (enum-set-difference (enum-set-universe set) set))

;;; Syntax

;; The inner macros have an ellipsis of their own, since `...` may be one of the symbols.
(define-syntax define-enumeration
  (syntax-rules ()
    ((_ type-name (symbol ...) constructor)
     (begin
       (define enumeration (enum-set-enumeration (make-enumeration '(symbol ...))))
       (define-syntax type-name
         (syntax-rules etc ()
           ((_ name) (%symbol-among name (symbol ...)))))
       (define-syntax constructor
         (syntax-rules etc ()
           ((_ name etc) (symbols->enum-set enumeration (list (type-name name) etc)))))))))
