;;; Records, by their identity.

(define-record-type node (make-node index) node? (index node-index))

(define (new-table) (new-hash-table eq?))
(define (make-key index) (make-node index))
(define (key-to-find key) key)
