;; A program may define a name again, and may hide what it imports.
(import (scheme base) (scheme write) (scheme case-lambda))
(define (show . items) (write items) (newline))

(define x 1)
(define (get) x)
(define x (+ x 1))
(show (get))

(define plain-length length)
(define (measure items) (length items))
(define (length items) (* 10 (plain-length items)))
(show (measure '(a b)) (vector-length (list->vector '(a b))))

(define-syntax version (syntax-rules () ((_) 1)))
(define (old) (version))
(define-syntax version (syntax-rules () ((_) 2)))
(show (old) (version))
(define (version) 3)
(show (old) (version))

(show (unless #f 'standard))
(define-syntax unless (syntax-rules () ((_ . any) 'own)))
(show (unless #f 'standard))

(import (scheme char))
(show (char-upcase #\a))
