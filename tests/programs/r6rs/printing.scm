;; A record prints as its type's name and its fields, however that type was made.
(import (rnrs))

(define (show object) (write object) (newline))
(define (constructor-of type) (record-constructor (make-record-constructor-descriptor type #f #f)))

(define-record-type point (fields x y))
(define pixel
  (make-record-type-descriptor 'pixel (record-type-descriptor point) #f #f #f '#((mutable colour))))
(define dot ((constructor-of pixel) 1 2 "red"))
(show (make-point 1 2))
(show dot)
((record-mutator pixel 0) dot (list dot))
(show dot)

(define-condition-type &timeout &error make-timeout timeout? (seconds timeout-seconds))
(show (make-timeout 30))
(show (condition (make-warning) (make-message-condition "late")))
