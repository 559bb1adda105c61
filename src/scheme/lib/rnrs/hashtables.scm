;;; (rnrs hashtables): another face of SRFI 69's tables.

(define-inline (hashtable? object) (hash-table? object))

(define (equal-hash object) (%key-hash object))

;;; Making tables. They grow as they need to, so a capacity is only checked.

(define (make-eq-hashtable #!optional (capacity 0))
  (require-count capacity)
  (empty-hash-table eq? hash-by-identity 'eq))

(define (make-eqv-hashtable #!optional (capacity 0))
  (require-count capacity)
  (empty-hash-table eqv? hash-by-identity 'eqv))

(define (make-hashtable function same? #!optional (capacity 0))
  (require-procedure function)
  (require-procedure same?)
  (require-count capacity)
  (empty-hash-table same? function
                    (cond ((eq? same? eq?) 'eq)
                          ((eq? same? eqv?) 'eqv)
                          ((and (eq? same? equal?) (eq? function equal-hash)) 'equal)
                          ((and (eq? same? string=?) (eq? function string-hash)) 'string)
                          (else (lambda (key) (checked-hash (function key)))))))

(define (hashtable-equivalence-function table) (hash-table-equivalence-function table))

(define (hashtable-hash-function table)
  (let ((function (hash-table-hash-function table)))
    (and (not (eq? function hash-by-identity)) function)))

;;; Single keys

(define (hashtable-ref table key default) (hash-table-ref/default table key default))
(define (hashtable-contains? table key) (hash-table-exists? table key))
(define (hashtable-set! table key value) (hash-table-set! table key value))
(define (hashtable-delete! table key) (hash-table-delete! table key))

(define (hashtable-update! table key change default)
  (hash-table-update!/default table key change default))

;;; Whole tables

(define (hashtable-size table) (hash-table-size table))
(define (hashtable-mutable? table) (hash-table-mutable? table))
(define (hashtable-copy table #!optional (mutable? #f)) (srfi-125:hash-table-copy table mutable?))

(define (hashtable-clear! table #!optional (capacity 0))
  (require-count capacity)
  (hash-table-clear! table))

(define (hashtable-keys table) (list->vector (hash-table-keys table)))

;; A weak table may lose an entry between two walks.
(define (hashtable-entries table)
  (if (hash-table-weak? table)
      (let-values (((keys items) (hash-table-entries table)))
        (values (list->vector keys) (list->vector items)))
      (values (hashtable-keys table) (list->vector (hash-table-values table)))))
