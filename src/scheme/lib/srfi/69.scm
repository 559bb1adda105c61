;;; SRFI 69: hash tables, as wrappers of the IR's. SRFI 125 and R6RS have the same tables.

(define-record-type hash-table
  (new-hash-table equivalence hash-function method entries weak? mutable?)
  hash-table?
  (equivalence hash-table-equivalence-function)
  (hash-function hash-table-hash-function)
  (method table-method) ; the sort of the IR's table, or a procedure from a key to its hash
  (entries table-entries)
  (weak? hash-table-weak?)
  (mutable? hash-table-mutable?))

(define-inline (table-sort method) (if (procedure? method) 'custom method))

(define (empty-hash-table equivalence hash-function method)
  (new-hash-table equivalence hash-function method (%make-table (table-sort method)) #f #t))

;; A table that has the functions of another, and the given entries.
(define (hash-table-like table entries weak? mutable?)
  (new-hash-table (hash-table-equivalence-function table) (hash-table-hash-function table)
                  (table-method table) entries weak? mutable?))

(define (no-entries-like table weak?)
  (let ((sort (table-sort (table-method table))))
    (if weak? (%make-weak-table sort) (%make-table sort))))

(define (hash-table-empty-copy table #!optional (weak? (hash-table-weak? table)))
  (hash-table-like table (no-entries-like table weak?) weak? #t))

(define-inline (require-mutable-table table)
  (unless (hash-table-mutable? table) (wrong-operand "expected a mutable hash table, got" table)))

;;; Hash functions

(define (bounded-hash hash bound)
  (cond ((%absent? bound) hash)
        ((and (exact-integer? bound) (< 0 bound)) (modulo hash bound))
        (else (wrong-operand "expected a positive exact integer, got" bound))))

(define (hash object #!optional bound) (bounded-hash (%key-hash object) bound))

;; SRFI 13 adds the range, and a bound of zero for none.
(define (string-hash text #!optional bound start end)
  (let ((hash (%string-hash (if (%absent? start) text (string-copy text start end)))))
    (if (eq? bound 0) hash (bounded-hash hash bound))))

(define (string-ci-hash text #!optional bound) (string-hash (string-foldcase text) bound))

(define (hash-by-identity object #!optional bound)
  (bounded-hash (if (number? object) (%equal-hash object) (%identity-hash object)) bound))

;; The default for an equivalence that the program wrote. That may look inside records, so this
;; gives all the records of one type the same hash.
(define (hash-by-contents object #!optional bound) (bounded-hash (%equal-hash object) bound))

;;; Making tables

;; Whether the object is the error of a call that had one argument and needed another number.
(define (refuses-one-argument? object)
  (let ((message (and (error-object? object) (error-object-message object)))
        (ending ", but was given 1"))
    (and (string? message)
         (let ((start (max 0 (- (string-length message) (string-length ending)))))
           (or (string=? (string-copy message start) ending)
               (string=? message "no clause takes this number of arguments"))))))

;; Some programs' hash functions require a bound and others refuse one. The first call that gives
;; a hash shows which this is. If the function turns out to require a bound, what it did with one
;; stands, even if that was to fail.
(define (hashing-with function)
  (define (with-bound key) (function key 2147483647))
  (define (try-without-bound key outcome-with-bound)
    (guard (failure ((refuses-one-argument? failure)
                     (if (error-object? outcome-with-bound)
                         (raise outcome-with-bound)
                         outcome-with-bound)))
      (let ((hash (function key)))
        (set! call function)
        hash)))
  (define (try-both key)
    (let ((outcome (guard (failure ((error-object? failure) failure)) (with-bound key))))
      (cond ((exact-integer? outcome)
             (set! call with-bound)
             outcome)
            (else (try-without-bound key outcome)))))
  (define call try-both)
  (require-procedure function)
  (lambda (key) (checked-hash (call key))))

;; What a program's hash function gave, as a fixnum.
(define-inline (checked-hash hash)
  (cond ((%fixnum? hash) hash)
        ((exact-integer? hash) (%equal-hash hash))
        (else (wrong-operand "expected an exact integer from the hash function, got" hash))))

(define (default-hash-function same?)
  (cond ((or (eq? same? equal?) (eq? same? eqv?)) hash)
        ((eq? same? eq?) hash-by-identity)
        ((eq? same? string=?) string-hash)
        ((eq? same? string-ci=?) string-ci-hash)
        (else hash-by-contents)))

(define (make-hash-table #!optional (same? equal?) (function (default-hash-function same?)) . hints)
  (require-procedure same?)
  (empty-hash-table same? function
                    (cond ((eq? same? eq?) 'eq)
                          ((eq? same? eqv?) 'eqv)
                          ((and (eq? same? equal?) (eq? function hash)) 'equal)
                          ((and (eq? same? string=?) (eq? function string-hash)) 'string)
                          ((eq? function string-hash) (lambda (key) (%string-hash key)))
                          (else (hashing-with function)))))

;; The first association of a key is the one that counts.
(define (add-associations! table associations)
  (%require-finite associations)
  (for-each (lambda (association)
              (unless (hash-table-exists? table (car association))
                (hash-table-set! table (car association) (cdr association))))
            associations)
  table)

(define (alist->hash-table associations . options)
  (add-associations! (apply make-hash-table options) associations))

(define (hash-table-copy table . options)
  (hash-table-merge! (hash-table-empty-copy table) table))

;;; Single keys
;;;
;;; An entry of a weak table may go at any time. No program can get at the IR's table inside a hash
;;; table, so that table stands for a key or a value that is not there.

;; The entry of a key in a table that has the program's own functions, or #f.
(define (find-hashed table key hash)
  (let ((entries (table-entries table)) (same? (hash-table-equivalence-function table)))
    (let search ((entry (%table-probe entries hash #f)))
      (and entry
           (let ((other (%entry-key entries entry entries)))
             (if (or (eq? key other) (and (not (eq? other entries)) (same? key other)))
                 entry
                 (search (%table-probe entries hash entry))))))))

(define-inline (is-custom? table) (procedure? (table-method table)))
(define-inline (custom-hash table key) ((table-method table) key))

(define-inline (find-entry table key)
  (if (is-custom? table)
      (find-hashed table key (custom-hash table key))
      (%table-find (table-entries table) key)))

(define (missing-key key) (wrong-operand "the table has no key" key))

(define (hash-table-ref/default table key default)
  (if (is-custom? table)
      (custom-ref table key default)
      (%table-ref (table-entries table) key default)))

(define (custom-ref table key default)
  (let ((entry (find-hashed table key (custom-hash table key))))
    (if entry (%entry-value (table-entries table) entry default) default)))

(define (hash-table-ref table key #!optional failure success)
  (let* ((entries (table-entries table))
         (value (hash-table-ref/default table key entries)))
    (cond ((eq? value entries) (if (%absent? failure) (missing-key key) (failure)))
          ((%absent? success) value)
          (else (success value)))))

(define (hash-table-exists? table key) (and (find-entry table key) #t))

(define (hash-table-set! table key value)
  (require-mutable-table table)
  (if (is-custom? table)
      (custom-set! table key value)
      (%table-set! (table-entries table) key value)))

(define (custom-set! table key value)
  (let* ((hash (custom-hash table key))
         (entry (find-hashed table key hash)))
    (unless (and entry (%entry-set! (table-entries table) entry value))
      (%table-add! (table-entries table) hash key value))
    (%unspecified)))

;; Says whether the key was there.
(define (remove-table-key! table key)
  (require-mutable-table table)
  (if (is-custom? table)
      (let ((entry (find-hashed table key (custom-hash table key))))
        (and entry (%entry-delete! (table-entries table) entry)))
      (%table-delete! (table-entries table) key)))

(define (hash-table-delete! table key)
  (remove-table-key! table key)
  (%unspecified))

;; `change` may do anything to the table, even delete the key.
(define-inline (update-entry! table key change found missing)
  (require-mutable-table table)
  (let* ((entries (table-entries table))
         (entry (find-entry table key))
         (old (if entry (%entry-value entries entry entries) entries))
         (new (change (if (eq? old entries) (missing) (found old)))))
    (unless (and entry (%entry-set! entries entry new))
      (hash-table-set! table key new))))

(define (hash-table-update! table key change #!optional failure success)
  (update-entry! table key change
                 (lambda (old) (if (%absent? success) old (success old)))
                 (lambda () (if (%absent? failure) (missing-key key) (failure)))))

(define (hash-table-update!/default table key change default)
  (update-entry! table key change (lambda (old) old) (lambda () default)))

;;; Whole tables

(define (hash-table-size table) (%table-count (table-entries table)))
(define (hash-table-keys table) (%table-keys (table-entries table)))
(define (hash-table-values table) (%table-values (table-entries table)))
(define (hash-table->alist table) (reverse (hash-table-fold table alist-cons '())))

(define (last-entry entries)
  (let walk ((entry #f))
    (let ((next (%table-next entries entry)))
      (if next (walk next) entry))))

;; Entries that `combine` adds come after the last, and are left out so that the walk ends.
(define (hash-table-fold table combine seed)
  (let* ((entries (table-entries table)) (last (last-entry entries)))
    (let walk ((entry (%table-next entries #f)) (seed seed))
      (if (and entry (<= entry last))
          (let* ((key (%entry-key entries entry entries))
                 (value (%entry-value entries entry entries))
                 (seed (if (eq? value entries) seed (combine key value seed))))
            (walk (%table-next entries entry) seed))
          seed))))

(define (hash-table-walk table visit)
  (hash-table-fold table (lambda (key value seed) (visit key value) seed) (%unspecified)))

(define (hash-table-merge! table other)
  (hash-table-walk other (lambda (key value) (hash-table-set! table key value)))
  table)
