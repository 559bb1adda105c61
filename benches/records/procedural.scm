;;; Types from R6RS's procedural layer.

(define (new-type name parent fields) (make-record-type-descriptor name parent #f #f #f fields))
(define (constructor-of type) (record-constructor (make-record-constructor-descriptor type #f #f)))

(define node (new-type 'node #f '#((immutable line))))
(define node-line (record-accessor node 0))

(define literal (new-type 'literal node '#((immutable value))))
(define make-literal (constructor-of literal))
(define literal? (record-predicate literal))
(define literal-value (record-accessor literal 0))

(define sum (new-type 'sum node '#((immutable left) (immutable right))))
(define make-sum (constructor-of sum))
(define sum-left (record-accessor sum 0))
(define sum-right (record-accessor sum 1))
