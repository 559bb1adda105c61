;;; SRFI 125: more operations on the hash tables of 69.scm, and tables that are weak or immutable.

;;; Making tables

(define (table-with-options same? function options)
  (let* ((method (cond ((eq? same? equal?) 'equal) ((eq? same? string=?) 'string) (else #f)))
         (table (if method
                    (empty-hash-table same? function method)
                    (make-hash-table same? function))))
    (if (or (memq 'weak-keys options) (memq 'ephemeral-keys options))
        (hash-table-empty-copy table #t)
        table)))

(define (srfi-125:make-hash-table equivalence . options)
  (cond ((comparator? equivalence)
         (table-with-options (comparator-equality-predicate equivalence)
                             (comparator-hash-function equivalence)
                             options))
        ((not (procedure? equivalence))
         (wrong-operand "expected a comparator or a procedure, got" equivalence))
        ((and (pair? options) (procedure? (car options)))
         (table-with-options equivalence (car options) (cdr options)))
        (else (table-with-options equivalence (default-hash-function equivalence) options))))

(define (make-weak-hash-table #!optional (same? eqv?) (function (default-hash-function same?)))
  (hash-table-empty-copy (make-hash-table same? function) #t))

;; Nothing else may hold the table, since the result shares its entries.
(define (frozen-hash-table table)
  (hash-table-like table (table-entries table) (hash-table-weak? table) #f))

(define (srfi-125:hash-table comparator . keys-and-values)
  (let ((table (srfi-125:make-hash-table comparator)))
    (set-alternating! table keys-and-values)
    (unless (= (* 2 (hash-table-size table)) (length keys-and-values))
      (%fail "a key is given twice:" keys-and-values))
    (frozen-hash-table table)))

(define (hash-table-unfold stop? mapper successor seed . options)
  (do ((table (apply srfi-125:make-hash-table options))
       (seed seed (successor seed)))
      ((stop? seed) table)
    (let-values (((key value) (mapper seed)))
      (hash-table-set! table key value))))

(define (srfi-125:alist->hash-table associations . options)
  (add-associations! (apply srfi-125:make-hash-table options) associations))

(define (srfi-125:hash-table-copy table #!optional (mutable? #f))
  (let ((copy (hash-table-copy table)))
    (if mutable? copy (frozen-hash-table copy))))

;;; Single keys

(define (set-alternating! table keys-and-values)
  (cond ((null? keys-and-values))
        ((null? (cdr keys-and-values))
         (wrong-operand "no value follows the key" (car keys-and-values)))
        (else (hash-table-set! table (car keys-and-values) (cadr keys-and-values))
              (set-alternating! table (cddr keys-and-values)))))

(define-rewritten srfi-125:hash-table-set!
  (lambda (table . keys-and-values)
    (require-mutable-table table)
    (set-alternating! table keys-and-values)
    (%unspecified))
  ((_ table key value) (hash-table-set! table key value)))

(define-rewritten srfi-125:hash-table-delete!
  (lambda (table . keys)
    (require-mutable-table table)
    (count (lambda (key) (remove-table-key! table key)) keys))
  ((_ table key) (if (remove-table-key! table key) 1 0)))

(define (hash-table-intern! table key failure)
  (hash-table-ref table key
                  (lambda ()
                    (let ((value (failure)))
                      (hash-table-set! table key value)
                      value))))

(define (hash-table-pop! table)
  (require-mutable-table table)
  (let* ((entries (table-entries table))
         (entry (or (%table-next entries #f) (wrong-operand "the table is empty:" table)))
         (key (%entry-key entries entry #f))
         (value (%entry-value entries entry #f)))
    (if (%entry-delete! entries entry) (values key value) (hash-table-pop! table))))

;;; Whole tables

(define (hash-table-empty? table) (eq? (hash-table-size table) 0))

(define (hash-table-clear! table)
  (require-mutable-table table)
  (let ((entries (table-entries table)))
    (do ((entry (%table-next entries #f) (%table-next entries entry)))
        ((not entry))
      (%entry-delete! entries entry))))

(define (hash-table-entries table)
  (let ((associations (hash-table->alist table)))
    (values (map car associations) (map cdr associations))))

(define (hash-table-find test table failure)
  (let ((entries (table-entries table)))
    (let search ((entry (%table-next entries #f)))
      (if entry
          (let* ((key (%entry-key entries entry entries))
                 (value (%entry-value entries entry entries)))
            (or (and (not (eq? value entries)) (test key value))
                (search (%table-next entries entry))))
          (failure)))))

(define (hash-table-count test table)
  (hash-table-fold table (lambda (key value total) (if (test key value) (+ total 1) total)) 0))

(define (hash-table=? comparator table other)
  (define (differs? key value)
    (hash-table-ref other key (lambda () #t) (lambda (found) (not (=? comparator value found)))))
  (and (= (hash-table-size table) (hash-table-size other))
       (not (hash-table-find differs? table (lambda () #f)))))

;; These two also take their operands in the order of SRFI 69.
(define (srfi-125:hash-table-fold first second third)
  (if (hash-table? first)
      (hash-table-fold first second third)
      (hash-table-fold third first second)))

(define (hash-table-for-each first second)
  (if (hash-table? first) (hash-table-walk first second) (hash-table-walk second first)))

(define (map-table-into! target transform table)
  (hash-table-walk table (lambda (key value) (hash-table-set! target key (transform value))))
  target)

;; The SRFI's errata added the comparator, and most programs still go without.
(define hash-table-map
  (case-lambda
    ((transform table) (map-table-into! (hash-table-empty-copy table) transform table))
    ((transform comparator table)
     (map-table-into! (srfi-125:make-hash-table comparator) transform table))))

(define (hash-table-map! transform table)
  (require-mutable-table table)
  (hash-table-walk table (lambda (key value) (hash-table-set! table key (transform key value)))))

(define (hash-table-map->list transform table)
  (reverse (hash-table-fold table (lambda (key value done) (cons (transform key value) done)) '())))

(define (hash-table-prune! test table)
  (require-mutable-table table)
  (hash-table-walk table (lambda (key value) (when (test key value) (hash-table-delete! table key)))))

;;; Tables as sets

(define (hash-table-union! table other)
  (require-mutable-table table)
  (hash-table-walk other (lambda (key value) (hash-table-intern! table key (lambda () value))))
  table)

(define (hash-table-intersection! table other)
  (hash-table-prune! (lambda (key value) (not (hash-table-exists? other key))) table)
  table)

(define (hash-table-difference! table other)
  (hash-table-prune! (lambda (key value) (hash-table-exists? other key)) table)
  table)

(define (hash-table-xor! table other)
  (require-mutable-table table)
  (hash-table-walk other
                   (lambda (key value)
                     (unless (remove-table-key! table key) (hash-table-set! table key value))))
  table)
