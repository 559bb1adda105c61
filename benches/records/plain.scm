;;; Two unrelated types of R7RS.

(define-record-type literal (make-literal line value) literal?
  (line literal-line) (value literal-value))

(define-record-type sum (make-sum line left right) sum?
  (line sum-line) (left sum-left) (right sum-right))

(define (node-line node) (if (literal? node) (literal-line node) (sum-line node)))
