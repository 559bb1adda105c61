;; Records and errors pass between libraries of the two reports.
(define-library (seven)
  (export point make-point point? point-x set-point-x! complain describe)
  (import (scheme base))
  (begin
    (define-record-type point (make-point x y) point? (x point-x set-point-x!) (y point-y))
    (define (complain) (error "too big:" 1 2))
    (define (describe thunk)
      (guard (e ((error-object? e)
                 (list (error-object-message e) (error-object-irritants e) (file-error? e))))
        (thunk)))))

(import (rnrs) (seven))

(define (show . objects) (write objects) (newline))

(define-record-type pixel (parent point) (fields colour))
(let ([p (make-pixel 1 2 'red)] [type (record-rtd (make-point 1 2))])
  (set-point-x! p 10)
  (show (point? p) (point-x p) (pixel-colour p) ((record-accessor type 1) p))
  (show (record-type-field-names type) (record-field-mutable? type 0) (record-field-mutable? type 1)
        (eq? type (record-type-parent (record-rtd p)))))

(guard (c [#t (show (error? c) (who-condition? c) (condition-message c) (condition-irritants c))])
  (complain))
(show (describe (lambda () (error 'me "bad" 3)))
      (describe (lambda ()
                  (raise (condition (make-i/o-filename-error "f") (make-message-condition "gone")))))
      (describe (lambda () (raise (make-warning)))))
