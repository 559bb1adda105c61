;; `apply` of every short length, and of what is not a list, in code that runs often.
(import (scheme base) (scheme write))
(define (show . items) (write items) (newline))
(define (outcome thunk) (guard (error (#t 'fails)) (thunk)))

(define lists '(() (1) (1 2) (1 2 3) (1 2 3 4) (1 . 2) (1 2 3 . 4) 5))
(define-syntax for-each-list
  (syntax-rules ()
    ((_ items call) (apply show (map (lambda (items) (outcome (lambda () call))) lists)))))

(define (difference a b) (- a b))
(for-each (lambda (procedure)
            (for-each-list items (apply procedure items))
            (for-each-list items (apply procedure 0 items)))
          (list vector difference 'no-procedure))
(for-each-list items (apply difference items))
(for-each-list items (apply difference 10 items))
(for-each-list items (apply + items))
(for-each-list items (apply max 2.5 items))

(let ((circle (list 1 2)))
  (set-cdr! (cdr circle) circle)
  (show (outcome (lambda () (apply * circle)))
        (outcome (lambda () (apply + '(1 a))))
        (apply + (make-list 2000 1/2))
        (apply + '(1 +i))
        (apply + '(-0.0))))
