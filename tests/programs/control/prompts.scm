;; Tagged prompts, shift and reset, and escapes.
(import (scheme base) (scheme write) (pronk control))
(include "trail.scm")
(define a (make-prompt-tag))
(define b (make-prompt-tag "b"))
(define (suspended thunk) (call-with-prompt a thunk (lambda (k) k)))

(show (all (call-with-prompt a (lambda () (values 1 2)) list))
      (call-with-prompt a (lambda () (+ 1 (abort-to-prompt a 2 3)))
                        (lambda (k x y) (list (k x) (k y)))))
(show (all ((suspended (lambda () (abort-to-prompt a))) 1 2)))

;; A continuation holds the prompts that it crossed, but not its own.
(define crossing
  (suspended (lambda ()
               (call-with-prompt b
                 (lambda () (let ((tag (abort-to-prompt a))) (+ 1 (abort-to-prompt tag 10))))
                 (lambda (k x) (list 'b (k x)))))))
(show (crossing b) (call-with-prompt a (lambda () (crossing a)) (lambda (k x) (list 'a (k x)))))

(define wound (suspended (lambda () (noting 'in 'out (lambda () (note (abort-to-prompt a)))))))
(wound 1)
(wound 2)
(show (notes))

(define p (make-parameter 'p0))
(define q (make-parameter 'q0))
(define bound
  (parameterize ((q 'q1))
    (suspended (lambda () (parameterize ((p 'p1)) (abort-to-prompt a) (list (p) (q)))))))
(show (bound) (parameterize ((p 'p2) (q 'q2)) (bound)))

(show (reset (+ 1 (shift k (k (k 10)))))
      (reset (cons 1 (shift k (cons 2 (shift j (k '()))))))
      (reset (let* ((x (shift k (append (k 1) (k 2)))) (y (shift k (append (k 10) (k 20)))))
               (list (+ x y)))))

(show (all (let/ec k (noting 'in 'out (lambda () (k 1 2))))) (call/ec (lambda (k) 3)))
(show (notes))

;; A guard and an escape return to the place of resumption.
(define guarded
  (suspended (lambda () (guard (e ((symbol? e) (list 'inside e))) (raise (abort-to-prompt a))))))
(show (list 'here (guarded 'x)) (guard (e (#t (list 'outside e))) (guarded 5)))
(define escaping (suspended (lambda () (+ 1 (let/ec k (* 100 (k (abort-to-prompt a))))))))
(show (escaping 1) (escaping 2))

;; call/cc jumps into and out of prompts.
(show (let ((inside #f) (turns 0))
        (let ((result (call-with-prompt a
                        (lambda () (abort-to-prompt a (call/cc (lambda (k) (set! inside k) 0))))
                        (lambda (k x) x))))
          (set! turns (+ turns 1))
          (if (< turns 3) (inside turns) result))))
