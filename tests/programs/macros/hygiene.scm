;; What R6RS says of procedural macros and their bindings.
(import (rnrs base) (rnrs syntax-case) (only (scheme base) newline) (scheme write))

(define (show value) (write value) (newline))

(define-syntax swap!
  (lambda (form)
    (syntax-case form ()
      ((_ a b) #'(let ((held a)) (set! a b) (set! b held))))))

(show (let ((held 1) (let 2)) (swap! held let) (list held let)))

;; A fender, a literal, and recursion.
(define-syntax choose
  (lambda (form)
    (syntax-case form (else)
      ((_ (else value)) #'value)
      ((_ (test value) more ...) (identifier? #'test) #'(if test value (choose more ...)))
      ((_ other more ...) #'(choose more ...)))))

(show (let ((no #f)) (choose (no 1) (#t 2) (else 3))))

;; A name that is made from the keyword can be seen by the code that was written with it.
(define-syntax with-it
  (lambda (form)
    (syntax-case form ()
      ((keyword value body)
       (with-syntax ((it (datum->syntax #'keyword 'it)))
         #'(let ((it value)) body))))))

(define-syntax square-by-it
  (syntax-rules () ((_ value other) (with-it value (list (* it it) other)))))

(show (with-it 3 (+ it 1)))
(show (let ((it 'mine)) (square-by-it 3 it)))

;; Temporaries differ from each other, and from every other name.
(define-syntax assign-all!
  (lambda (form)
    (syntax-case form ()
      ((_ (variable value) ...)
       (with-syntax (((temporary ...) (generate-temporaries #'(variable ...))))
         #'(let ((temporary value) ...) (set! variable temporary) ...))))))

(show (let ((t 1) (u 2) (v 3)) (assign-all! (t u) (u v) (v t)) (list t u v)))

(define-syntax compare
  (lambda (form)
    (syntax-case form ()
      ((_ one other)
       #`(list #,(free-identifier=? #'one #'other) #,(bound-identifier=? #'one #'other))))))

(define-syntax compare-with-list (syntax-rules () ((_ name) (compare name list))))

(show (list (compare list list) (compare-with-list list) (let ((list 0)) (compare-with-list list))))

;; An identifier that is made once is still renamed by each use.
(define-syntax define-counter
  (let ((count #'count))
    (lambda (form)
      (syntax-case form ()
        ((_ name) #`(begin (define #,count 0) (define (name) (set! count (+ count 1)) count)))))))

(define-counter first)
(define-counter second)
(first)
(show (list (first) (second)))

;; Macros that define macros, and a transformer that uses one.
(define-syntax define-constant
  (lambda (form)
    (syntax-case form ()
      ((_ name value) #'(define-syntax name (lambda (use) (let ((x 1) (y value)) (swap! x y) x)))))))

(define-constant answer (* 6 7))
(show answer)

;; The definitions of a `let-syntax` belong to the body around it, and keep its keywords.
(show (let ((double list))
        (let-syntax ((double (lambda (form) (syntax-case form () ((_ x) #'(* 2 x))))))
          (define six (double 3))
          (define-syntax quadruple (syntax-rules () ((_ x) (double (double x))))))
        (list six (quadruple 3) (double 3))))

;; `syntax-rules` is an expression.
(define-syntax flip (let () (syntax-rules () ((_ f a b) (f b a)))))
(show (flip - 1 10))
