;; What `eval` makes starts out interpreted, and becomes machine code when it is used a lot. A
;; program cannot tell.

(import (scheme base) (scheme eval) (scheme repl) (scheme write))

(define (show . values)
  (write values)
  (newline))

(define (evaluate form)
  (eval form (interaction-environment)))

(define (repeat count thunk)
  (do ((turn 0 (+ turn 1))) ((= turn count)) (thunk)))

;; Procedures and literals keep their identities.
(define-syntax nested-literal (syntax-rules () ((_) '((1) "two" #(3.5e100)))))
(evaluate '(define (parts) (list parts (nested-literal) (car '((a))) "text")))
(define before (parts))
(repeat 1000 parts)
(show (map eq? before (parts)) parts)

;; Recursion that grows hot half-way down, and so returns through both sorts of frame.
(evaluate '(define (depth n) (if (= n 0) 0 (+ 1 (depth (- n 1))))))
(show (depth 3000))

;; A loop that grows hot, with variables from before it and more to do after it.
(show (evaluate '(let ((cells (make-vector 3 0)) (step 0.5))
                   (do ((i 0 (+ i 1)) (sum 0 (+ sum step)))
                       ((= i 2000) (list sum cells))
                     (vector-set! cells (modulo i 3) i)))))
(define triangle
  (evaluate '(lambda (n) (let loop ((i 1) (sum 0)) (if (> i n) sum (loop (+ i 1) (+ sum i)))))))
(show (triangle 10) (triangle 1000) (triangle 2000))

;; One loop inside another, and a procedure that makes closures.
(show (evaluate '(do ((i 0 (+ i 1))
                      (count 0 (do ((j 0 (+ j 1)) (count count (+ count 1))) ((= j i) count))))
                     ((= i 100) count))))
(show (((evaluate '(lambda (a) (lambda (b) (- a b)))) 5) 3))

;; A continuation that holds an interpreted frame is resumed before and after that has grown hot.
(define saved #f)
(define (save!) (call/cc (lambda (k) (set! saved k) 0)))
(evaluate '(define (add-to n f) (+ n (f))))
(define results '())
(let ((result (add-to 10 save!)))
  (set! results (cons result results))
  (repeat 300 (lambda () (add-to 1 (lambda () 1))))
  (when (< (length results) 4) (saved (length results))))
(show results)

;; Optional and rest arguments, several values, and more arguments than a call can list.
(define count-all (evaluate '(case-lambda ((a) 'one) ((a . more) (length more)))))
(show (count-all 1) (count-all 1 2 3 4 5 6 7 8) (apply count-all (make-list 140000 0)))
(define pass-on (evaluate '(lambda (f . arguments) (apply f arguments))))
(show (apply pass-on (lambda all (length all)) (make-list 140000 0)))
(show (call-with-values (lambda () (pass-on values 1 2)) list))

;; Errors are the same in both.
(define (message-of thunk)
  (guard (error (#t (cons (error-object-message error) (error-object-irritants error))))
    (thunk)))
(evaluate '(define (first-of x) (car x)))
(define (messages) (list (message-of (lambda () (first-of 1))) (message-of first-of)))
(define cold-messages (messages))
(repeat 1000 (lambda () (first-of '(1))))
(show (equal? cold-messages (messages)) (cdar cold-messages))

;; Hot code chooses between procedures that were made while it was interpreted.
(evaluate '(define (pick n)
             (let ((even (lambda (x) (+ x 1))) (odd (lambda (x) (* x 1000))))
               (let loop ((i 0) (sum 0))
                 (if (= i n) sum (loop (+ i 1) (+ sum ((if (even? i) even odd) 1))))))))
(show (pick 2000) (pick 2) (begin (repeat 1000 (lambda () (pick 1))) (pick 2000)))
(show (evaluate '(let ((even (lambda (x) (+ x 1))) (odd (lambda (x) (* x 1000))))
                   (do ((i 0 (+ i 1)) (sum 0 (+ sum ((if (even? i) even odd) 1))))
                       ((= i 2000) sum)))))

;; Code that grew hot on one type of argument is then given another.
(show (evaluate '(let ()
                   (define (climb n step) (if (= n 0) step (+ step (climb (- n 1) step))))
                   (list (climb 999 1) (climb 999 0.5) (climb 9 1/10)))))
(show (triangle 1000.5))
