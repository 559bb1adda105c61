;; Pattern matching. The right values are those of Guile's (ice-9 match), but for `,@`, circular lists
;; and the ellipses with counts, which follow from the manual.
(import (scheme base) (scheme write) (pronk match))
(include "../srfi/expect.inc")

(define (kind object)
  (match object
    (() 'empty) (#t 'true) (1.5 'number) ("text" 'string) (#\a 'character) ('name 'symbol)
    ('(1 2) 'quoted) ((_) 'single) ((_ . 'end) 'dotted) (#() 'vector) (_ 'other)))
(expect (map kind (list '() #t 1.5 (string-copy "text") #\a 'name (list 1 2) '(9) '(1 . end) #() 7))
        (empty true number string character symbol quoted single dotted vector other))
(expect (match '(1 (2 . 3) #(4 5) 6 7) ((a (b . c) #(d e) . f) (list f e d c b a))) ((6 7) 5 4 3 2 1))
(expect (match '((x) 2 (x)) ((a a b) 1) ((a b a) 2)) 2)
(expect (match '(if 1 2 3) (`(when ,a ,b) 0) (`(if ,test . ,arms) (list test arms))) (1 (2 3)))
(expect (match '(f 1 2) (`(f ,@operands) operands)) (1 2))
(expect-error (match 1 (2 'two)))

;; Ellipses.
(expect (match '(let ((a 1) (b 2)) x y) (('let ((name value) ...) body ...) (list name value body)))
        ((a b) (1 2) (x y)))
(expect (match '(1 2 3 4 5) ((a b ... c d) (list a b c d))) (1 (2 3) 4 5))
(expect (match '((1 2) () (3)) (((a ...) ...) a)) ((1 2) () (3)))
(expect (match '#(1 2 3) (#(a b ...) b)) (2 3))
(expect (match '(1 2 . 3) ((a ...) 'list) (_ 'other)) other)
(expect (match '(1 a) (((? number?) ...) 'numbers) (_ 'other)) other)
(expect (match '(1) ((a ... b c) 'two) ((a b ..1) 'more) (_ 'other)) other)
(expect (match '#0=(1 2 3 . #0#) ((a ...) 'list) (_ 'other)) other)
(expect (map (match-lambda ((a =.. 2) 'two) ((a *.. 1 3) 'few) (_ 'other)) '(() (1) (1 2) (1 2 3 4)))
        (other few two other))

;; Operators.
(expect (match '(1 2) ((and all (first . _)) (list all first))) ((1 2) 1))
(expect (map (match-lambda ((or ('a x y) ('b y x)) (list x y)) ((or) 0) (_ #f)) '((a 1 2) (b 1 2) c))
        ((1 2) (2 1) #f))
(expect (map (match-lambda ((not (_ . _)) 'atom) (_ 'pair)) '(1 (1))) (atom pair))
(expect (match '(2 3) ((a (? (lambda (b) (> b a)) b)) (- b a))) 1)
(expect (match 4 ((= square (? even? x)) x)) 16)
(define-record-type point (make-point x y) point? (x point-x) (y point-y))
(expect (map (match-lambda (($ point 0 y) y) (($ point x) (list x)) (_ #f))
             (list (make-point 0 1) (make-point 2 3) '(0 1)))
        (1 (2) #f))
(expect (match 1 (x (=> next) (if (even? x) 'even (next))) (_ 'odd)) odd)

;; Pattern variables are ordinary ones, and bodies are in tail position.
(expect (match '(1) ((x) (define y 2) (set! x (+ x y)) x)) 3)
(expect (let ((car cdr) (equal? #f) (reverse #f)) (match '(1 2) ((1 x ...) x))) (2))
(define-syntax second-is
  (syntax-rules () ((_ object name body) (match object ((x name) (list x body))))))
(expect (second-is '(1 2) x x) (1 2))
(expect (match-let (((a b) '(1 2)) (#(c) #(3))) (list a b c)) (1 2 3))
(expect (match-let* (((a b) '(1 (2))) ((a) b)) a) 2)
(expect (match-let sum (((first . rest) '(1 2 3)) (total 0))
          (if (null? rest) (+ total first) (sum rest (+ total first))))
        6)
(expect ((match-lambda* ((a) 'one) ((a b) 'two)) 1 2) two)
(report)
