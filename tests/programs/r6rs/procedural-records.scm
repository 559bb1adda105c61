;; The procedural layer and inspection, alone and mixed with syntactic records.
(import (rnrs))

(define (show . objects) (write objects) (newline))
(define-syntax violates?
  (syntax-rules () [(_ form) (guard (c [#t (assertion-violation? c)]) form #f)]))

(define-record-type point
  (fields x (mutable y))
  (protocol (lambda (new) (lambda (x) (new x (* x 2))))))

(define :pixel
  (make-record-type-descriptor 'pixel (record-type-descriptor point) 'pixel-1 #f #f
                               '#((mutable colour))))
(define pixel-maker
  (make-record-constructor-descriptor :pixel (record-constructor-descriptor point)
                                      (lambda (point) (lambda (x) ((point x) 'grey)))))
(define-record-type spot
  (parent-rtd :pixel pixel-maker)
  (fields size)
  (opaque #t)
  (protocol (lambda (pixel) (lambda (size) ((pixel 5) size)))))
(define-record-type blot
  (parent spot)
  (protocol (lambda (spot) (lambda () ((spot 9))))))

(let ([p ((record-constructor pixel-maker) 3)] [b (make-blot)])
  (point-y-set! p 60)
  ((record-mutator :pixel 0) b 'black)
  (show (point? p) (point-x p) (point-y p) ((record-accessor :pixel 0) p))
  (show (point-y b) ((record-accessor :pixel 0) b) (spot-size b) (spot? b) (spot? p))
  (show (record? p) (record? b) (record? 1) (violates? (record-rtd b)) (eq? (record-rtd p) :pixel)))

(let* ([type (record-rtd (make-point 1))]
       [p ((record-constructor (make-record-constructor-descriptor type #f #f)) 7 8)])
  ((record-mutator type 1) p 80)
  (show (point-x p) (point-y p) ((record-accessor type 0) p) ((record-predicate type) (make-blot)))
  (show (record-type-name type) (record-type-field-names type) (record-type-generative? type)
        (record-field-mutable? type 0) (record-field-mutable? type 1) (record-type-uid :pixel)
        (eq? (record-type-parent :pixel) type))
  (show (violates? (record-mutator type 0))
        (violates? (record-accessor type 2))
        (violates? ((record-accessor :pixel 0) p))
        (violates? ((record-constructor (make-record-constructor-descriptor :pixel #f #f)) 1))))

(define (another-pixel fields)
  (make-record-type-descriptor 'pixel (record-type-descriptor point) 'pixel-1 #f #f fields))
(show (eq? :pixel (another-pixel '#((mutable colour))))
      (violates? (another-pixel '#()))
      (violates? (make-record-type-descriptor
                  'child (make-record-type-descriptor 'final #f #f #t #f '#()) #f #f #f '#())))

;; A type outlives the meaning of its name.
(define-record-type cell (fields contents))
(define cell-type (record-type-descriptor cell))
(define-record-type heir (parent-rtd cell-type #f))
(set! cell 'something-else)
(show (cell? (make-heir 1)) (cell? 1) (cell-contents (make-heir 2)))
