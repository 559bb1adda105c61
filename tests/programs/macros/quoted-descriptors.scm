;; A transformer makes record types, and the program uses them.
(library (shapes)
  (export shape shape-sides define-polygon)
  (import (rnrs))
  (define-record-type shape (nongenerative shape-uid) (fields sides))
  (define-syntax define-polygon
    (lambda (form)
      (syntax-case form ()
        ((_ make is? size)
         (let* ((type (make-record-type-descriptor 'polygon (record-type-descriptor shape)
                                                   'polygon-uid #f #f '#((immutable size))))
                (constructor (make-record-constructor-descriptor type #f #f)))
           #`(begin (define make (record-constructor '#,constructor))
                    (define is? (record-predicate '#,type))
                    (define size (record-accessor '#,type 0)))))))))

(import (rnrs) (shapes))

(define-polygon make-polygon polygon? polygon-size)
(define square (make-polygon 4 10))
(write (list (polygon? square) (polygon? 4) (shape-sides square) (polygon-size square)))
(newline)
