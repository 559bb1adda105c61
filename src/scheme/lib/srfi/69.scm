;;; SRFI 69: hash tables.

;;; Hash functions

(define (bounded-hash hash bound)
  (cond ((%absent? bound) hash)
        ((and (exact-integer? bound) (< 0 bound)) (modulo hash bound))
        (else (wrong-operand "expected a positive exact integer, got" bound))))

(define (hash object #!optional bound) (bounded-hash (%key-hash object) bound))
(define (string-hash text #!optional bound) (bounded-hash (%string-hash text) bound))
(define (string-ci-hash text #!optional bound) (string-hash (string-foldcase text) bound))

(define (hash-by-identity object #!optional bound)
  (bounded-hash (or (lasting-hash 'identity object) (%identity-hash object)) bound))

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
  (lambda (key)
    (let ((hash (call key)))
      (unless (exact-integer? hash)
        (wrong-operand "expected an exact integer from the hash function, got" hash))
      (if (%fixnum? hash) (fixnum-hash hash) (%equal-hash hash)))))

(define (default-hash-function same?)
  (cond ((or (eq? same? equal?) (eq? same? eqv?)) hash)
        ((eq? same? eq?) hash-by-identity)
        ((eq? same? string=?) string-hash)
        ((eq? same? string-ci=?) string-ci-hash)
        (else hash-by-contents)))

(define (make-hash-table #!optional (same? equal?) (function (default-hash-function same?)) . hints)
  (require-procedure same?)
  (empty-hash-table same? function
                    (cond ((or (eq? same? eq?) (eq? same? eqv?)) 'identity)
                          ((and (eq? same? equal?) (eq? function hash)) 'contents)
                          ((eq? function string-hash) (lambda (key) (%string-hash key)))
                          (else (hashing-with function)))))

(define (alist->hash-table associations . options)
  (let ((table (apply make-hash-table options)))
    (for-each (lambda (association)
                (unless (hash-table-exists? table (car association))
                  (hash-table-set! table (car association) (cdr association))))
              associations)
    table))

(define (hash-table-copy table . options)
  (hash-table-merge! (empty-hash-table (hash-table-equivalence-function table)
                                       (hash-table-hash-function table)
                                       (table-method table))
                     table))

;;; Single keys

(define (missing-key key) (wrong-operand "the table has no key" key))

(define (hash-table-ref table key #!optional failure success)
  (let ((entry (find-entry table key)))
    (cond ((not entry) (if (%absent? failure) (missing-key key) (failure)))
          ((%absent? success) (entry-value entry))
          (else (success (entry-value entry))))))

(define (hash-table-ref/default table key default)
  (let ((entry (find-entry table key)))
    (if entry (entry-value entry) default)))

(define (hash-table-exists? table key) (and (find-entry table key) #t))

(define (hash-table-set! table key value)
  (let* ((hash (lasting-hash (table-method table) key))
         (entry (find-hashed table key hash)))
    (if entry (set-entry-value! entry value) (add-entry! table key value hash))))

(define (hash-table-delete! table key)
  (let ((entry (find-entry table key)))
    (when entry (remove-entry! table entry))))

;; `change` may do anything to the table, even delete the key.
(define-inline (update-entry! table key change initial)
  (let* ((entry (find-entry table key))
         (value (change (if entry (entry-value entry) (initial)))))
    (if (and entry (not (entry-deleted? entry)))
        (set-entry-value! entry value)
        (hash-table-set! table key value))))

(define (hash-table-update! table key change #!optional failure)
  (update-entry! table key change (lambda () (if (%absent? failure) (missing-key key) (failure)))))

(define (hash-table-update!/default table key change default)
  (update-entry! table key change (lambda () default)))

;;; Whole tables

(define (table->list table part)
  (fold-entries (lambda (entry items) (cons (part entry) items)) '() (table-buckets table)))

(define (hash-table-keys table) (table->list table entry-key))
(define (hash-table-values table) (table->list table entry-value))

(define (hash-table->alist table)
  (table->list table (lambda (entry) (cons (entry-key entry) (entry-value entry)))))

;; Even a lookup can rearrange the chains, so the entries are listed before the first call.
(define (hash-table-fold table combine seed)
  (fold (lambda (entry seed)
          (if (entry-deleted? entry) seed (combine (entry-key entry) (entry-value entry) seed)))
        seed
        (table->list table (lambda (entry) entry))))

(define (hash-table-walk table visit)
  (hash-table-fold table (lambda (key value seed) (visit key value) seed) (%unspecified)))

(define (hash-table-merge! table other)
  (hash-table-walk other (lambda (key value) (hash-table-set! table key value)))
  table)
