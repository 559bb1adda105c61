;; Macros whose keyword may stand alone, or be assigned.
(import (rnrs base) (rnrs syntax-case) (only (scheme base) newline) (scheme write))

(define (show value) (write value) (newline))
(define cell (vector 1 car))

(define-syntax second (identifier-syntax (vector-ref cell 1)))
(show (second '(a b)))

(define-syntax first
  (identifier-syntax (_ (vector-ref cell 0)) ((set! _ value) (vector-set! cell 0 value))))
(set! first (+ first 1))
(show (let ((cell #f)) first))

(define-syntax tenfold
  (make-variable-transformer
   (lambda (form)
     (syntax-case form (set!)
       ((set! _ value) #'(set! first (/ value 10)))
       ((_ . operands) #''called)
       (_ #'(* first 10))))))
(set! tenfold 70)
(show (list first tenfold (tenfold 1)))

;; In a body, a keyword alone may stand for a definition.
(define-syntax declare-x (lambda (keyword) #`(define #,(datum->syntax keyword 'x) 5)))
(show (let () declare-x (+ x 1)))
