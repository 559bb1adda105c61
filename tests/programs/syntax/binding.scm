;; The let family, do, and multiple values.
(import (scheme base) (scheme write) (scheme case-lambda))
(define (show . items) (write items) (newline))

(define-syntax outcome (syntax-rules () ((_ form) (guard (e ((error-object? e) 'error)) form))))

(show (let ((x 1) (y 2)) (list (let ((x y) (y x)) (list x y)) (let* ((x y) (x (+ x 1))) x))))
(show (let ((loop 3)) (let loop ((n loop) (all '())) (if (= n 0) all (loop (- n 1) (cons n all))))))
(show (letrec* ((a 1) (f (lambda () b)) (b (+ a 1))) (f)) (outcome (letrec ((a b) (b 1)) a)))
(show (do ((i 0 (+ i 1)) (fixed 'same) (thunks '() (cons (lambda () i) thunks)))
          ((= i 3) (cons fixed (map (lambda (thunk) (thunk)) thunks)))))

(show (let ((a 'outer))
        (let-values (((a b) (values 1 2)) ((c . d) (values a 4 5)) (e (values)) (() (values)))
          (list a b c d e))))
(show (let*-values (((a b) (values 1 2)) ((a) (+ a b)) (all a)) all))
(define-values (p q . r) (values 1 2))
(define-values () (values))
(show p q r (let () (define-values all (values 1 2)) (define-values (one) 3) (cons one all)))
(show (call-with-values (lambda () (define x 1) (values x 2)) (lambda (a . b) (list a b)))
      (call-with-values * (lambda (one) one)))
(show (outcome (let-values (((a b) 1)) a))
      (outcome (let-values (((a) (values 1 2))) a))
      (outcome (let-values ((() 1)) 0))
      (outcome (let-values (((a b . c) 1)) a)))

(define pick
  (case-lambda ((a b c) 'three) ((a) 'one) ((a b . rest) rest) (all (list 'all all))))
(show (pick) (pick 1) (pick 1 2) (pick 1 2 3) (pick 1 2 3 4 5))
(define spread (case-lambda ((a b c d) 'four) (all all)))
(define gapped (case-lambda (() 0) ((a b) 2)))
(show (spread 1 2) (spread 1 2 3 4 5) (gapped 1 2) (outcome (gapped 1)))
