;; Patterns and templates of syntax-rules.
(import (scheme base) (scheme write) (scheme case-lambda))
(define (show . items) (write items) (newline))

(define-syntax ends (syntax-rules () ((_ a b ... y z . tail) '(a (b ...) y z tail))))
(show (ends 1 2 3) (ends 1 2 3 4 5 . 6))

(define-syntax product (syntax-rules () ((_ (a ...) (b ...)) '((a b ...) ...))))
(define-syntax square-of (syntax-rules () ((_ a ...) '((a a ...) ...))))
(show (product (x y) (1 2 3)) (square-of p q))

(define-syntax unzip (syntax-rules () ((_ #((a b ...) ...) ...) '#(a ... ... (b ... ... ...)))))
(show (unzip #((a 1) (b 2 3)) #() #((c))))

(define-syntax kind
  (syntax-rules () ((_ 1) 'one) ((_ 1.0) 'float) ((_ "s") 'text) ((_ #\a) 'letter) ((_ _) 'other)))
(show (kind 1) (kind 1.0) (kind "s") (kind #\a) (kind 2))

(define-syntax literally (syntax-rules (... _) ((m ...) 'dots) ((m _) 'blank) ((m x) 'other)))
(show (literally ...) (literally _) (literally 1))

(define-syntax escaped (syntax-rules () ((_ x) '((... ...) (... (x ...))))))
(define-syntax etc (syntax-rules etc () ((_ (... x) etc) '(x etc ... etc))))
(show (escaped 1) (etc (1 2) (3 4)))

;; A bound `...` is an ordinary pattern variable.
(show (let ((... 0))
        (let-syntax ((count (syntax-rules () ((_ a ...) 2) ((_ . more) 'many))))
          (list (count a b) (count a b c)))))
