;; Quasiquote at every level, and literals that share or are cyclic.
(import (scheme base) (scheme write) (scheme case-lambda))
(define (show . items) (write items) (newline))

(define xs (list 1 2))
(show `(0 ,@xs 3 ,@xs) `(,@xs . tail) `(a . ,xs) `#(,@xs ,(car xs) b) `,xs `(,@'()))
(show (equal? `(a `(b ,(c ,(car xs) ,@xs))) '(a `(b ,(c 1 1 2))))
      (equal? `(a `(b ,,@xs)) '(a `(b (unquote 1 2))))
      (equal? `#(unquote xs) '#(unquote xs)))
(show (let ((unquote 1)) (equal? `(,xs) (list (list 'unquote 'xs)))))
(show (guard (e (#t 'improper)) `(,@(cons 1 2) 3)))

(define ring '#0=(a b . #0#))
(define nest '#1=#(1 #1#))
(define twins '(#2=(x) #2#))
(show (eq? ring (cddr ring)) (eq? nest (vector-ref nest 1)) (eq? (car twins) (cadr twins)))
(define-syntax quoted (syntax-rules () ((_ datum) 'datum)))
(show (list-ref (quoted #3=(1 2 3 . #3#)) 10))
