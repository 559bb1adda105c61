;; The procedures of a file are optimised together, and each can still be replaced.

(load "redefinition-shapes.scm")

(define (show . values)
  (write values)
  (newline))

(define made-early (measurer 3))
(show (area 3) (total-area '(1 2)) (made-early))

;; By `set!`, `eval` and `load`. Closures that were made before see the change.
(set! side (lambda (n) (* 2 n)))
(show (area 3) (total-area '(1 2)) (made-early))
(eval '(define (side n) (+ n 1)) (interaction-environment))
(show (area 3) (total-area '(1 2)) (made-early))
(load "redefinition-shapes.scm")
(show (area 3) (total-area '(1 2)) (made-early))

;; While a loop that calls the procedure is running.
(show (sum-of-sides 1000 (lambda (i)
                           (when (= i 600)
                             (eval '(define (side n) 0) (interaction-environment))))))

;; A recursive procedure calls its new self.
(define old-count-down count-down)
(define (count-down n) 'replaced)
(show (old-count-down 5))

;; The accessor of a record.
(show (width-of (make-box 4)))
(set! box-width (lambda (box) 'wide))
(show (width-of (make-box 4)))

;; The operator is evaluated before the operands.
(define (first-choice x) 'old)
(define (choose) (first-choice (eval '(define (first-choice x) 'new) (interaction-environment))))
(show (choose))
(show (first-choice 0))

;; With something that is no procedure, or that takes other arguments.
(eval '(define side 5) (interaction-environment))
(show (guard (error (#t 'refused)) (area 3)))
(eval '(define (side a b) 5) (interaction-environment))
(show (guard (error (#t 'refused)) (area 3)))

;; A procedure whose definition has not run yet.
(define (early) (late (display "operand")))
(show (guard (error (#t 'refused)) (early)))
(define (late x) 'late)
(show (early))
