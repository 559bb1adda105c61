;;; Pairs of records, by `equal?`, which compares the records by their identity.

(define-record-type node (make-node index) node? (index node-index))

(define (new-table) (new-hash-table equal?))
(define (make-key index) (cons (make-node index) (make-node index)))
(define (key-to-find key) (cons (car key) (cdr key)))
