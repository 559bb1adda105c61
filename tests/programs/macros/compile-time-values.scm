;; Keywords and properties that hold values for other macros.
(import (scheme base) (scheme write) (pronk macros))

(define (show value) (write value) (newline))

(define-syntax colours (make-compile-time-value '(red green)))
(define-syntax count-of
  (lambda (form)
    (syntax-case form () ((_ name) (lambda (lookup) (length (or (lookup #'name) '())))))))
(show (list (count-of colours) (let ((colours 0)) (count-of colours))))

(define (area side) (* side side))
(define-property area units "square metres")
(define-syntax units-of
  (lambda (form) (syntax-case form () ((_ name) (lambda (lookup) (lookup #'name #'units))))))
(show (list (units-of area) (units-of show)))

;; An object with no written form may be quoted in the code of another transformer.
(define-syntax define-adder
  (lambda (form)
    (syntax-case form ()
      ((_ name amount)
       (let ((add (lambda (number) (+ number (syntax->datum #'amount)))))
         #`(define-syntax name
             (lambda (use) (syntax-case use () ((_ number) ('#,add (syntax->datum #'number)))))))))))
(define-adder add-five 5)
(show (add-five 2))

(define-syntax line-of (lambda (form) (cadr (syntax-source form))))
(show (line-of))
