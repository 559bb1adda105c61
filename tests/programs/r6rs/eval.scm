;; Types that `eval` derives from a library's, and its errors as conditions.
(library (points)
  (export point make-point point? point-x)
  (import (rnrs))
  (define-record-type point (fields x) (protocol (lambda (new) (lambda (x) (new (abs x)))))))

(import (rnrs) (rnrs eval) (points))

(define (show . objects) (write objects) (newline))
(define (run form) (guard (c [#t c]) (eval form (environment '(rnrs) '(points)))))

(define pixel
  (run '(let ()
          (define-record-type pixel
            (parent point)
            (fields colour)
            (protocol (lambda (point) (lambda (x) ((point x) 'red)))))
          (make-pixel -4))))
(show (point? pixel) (point-x pixel) (point? 4) (record-type-name (record-rtd pixel)))
(show (syntax-violation? (run '(if))) (undefined-violation? (run 'nothing)))
