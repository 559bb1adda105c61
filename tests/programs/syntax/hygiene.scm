;; Macros neither capture nor are captured.
(import (scheme base) (scheme write) (scheme case-lambda))
(define (show . items) (write items) (newline))

(show (let ((x 'outer))
        (let-syntax ((get (syntax-rules () ((_) x))))
          (let ((x 'inner)) (list x (get))))))

(define-syntax gather
  (syntax-rules ()
    ((_ () (name value) ...) (let ((name value) ...) (list name ...)))
    ((_ (first . rest) done ...) (gather rest done ... (temporary first)))))
(show (gather (1 2 3)))

(define-syntax define-counter
  (syntax-rules ()
    ((_ name) (begin (define count 0) (define (name) (set! count (+ count 1)) count)))))
(define count 'mine)
(define-counter left)
(define-counter right)
(left)
(show (left) (right) count)

(show (let ((=> #f) (else #f)) (cond (else 'no) (#t => 'yes))))
(show (let ((if list) (cons #f) (lambda #f) (eqv? #f))
        (do ((i 0 (+ i 1))) ((= i 2) (case i ((2) `(,i ,@(if 3))))))))

;; A macro in a body sees definitions that come after it.
(define (later)
  (define-syntax call (syntax-rules () ((_) (helper))))
  (define (first) (call))
  (define (helper) 'found)
  (first))
(show (later))

(define (which) 'procedure)
(show (let-syntax ((which (syntax-rules () ((_) 'macro))) (ask (syntax-rules () ((_) (which))))) (ask))
      (letrec-syntax ((which (syntax-rules () ((_) 'macro))) (ask (syntax-rules () ((_) (which))))) (ask)))

(define-syntax same?
  (syntax-rules ()
    ((_ a b) (let-syntax ((test (syntax-rules (a) ((_ a) #t) ((_ other) #f)))) (test b)))))
(show (same? car car) (same? car cdr) (same? nowhere nowhere))
(show (let ((x 1)) (let-syntax () (define x 2) x) x))
