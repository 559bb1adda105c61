;;; SRFI 69, as far as the benchmark needs it, on Chez's own tables. This follows `../chez.scm`.

(define (new-hash-table same? . hash)
  (cond ((eq? same? eq?) (make-eq-hashtable))
        ((eq? same? eqv?) (make-eqv-hashtable))
        (else (make-hashtable (car hash) same?))))

;; Tables on identity have procedures of their own, which are faster. The choice is a constant.
(define-syntax by-sort
  (syntax-rules ()
    ((_ on-identity general operand ...)
     (if keys-are-identities? (on-identity operand ...) (general operand ...)))))

(define (hash-table-ref/default table key default)
  (by-sort eq-hashtable-ref hashtable-ref table key default))
(define (hash-table-set! table key value)
  (by-sort eq-hashtable-set! hashtable-set! table key value))
(define (hash-table-delete! table key)
  (by-sort eq-hashtable-delete! hashtable-delete! table key))
(define (hash-table-update!/default table key change default)
  (by-sort eq-hashtable-update! hashtable-update! table key change default))
