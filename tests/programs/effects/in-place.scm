;; A clause that only resumes in tail position means the same as one that captures.
(import (scheme base) (scheme write) (pronk effects))
(include "../control/trail.scm")
(define-effect ask)
(define-effect fork)
(define p (make-parameter 'outside))

(define (in-place answer thunk) (handle (thunk) ((ask) resume (resume (answer)))))
(define (capturing answer thunk) (handle (thunk) ((ask) resume (apply resume (list (answer))))))
(define (asking)
  (parameterize ((p 'inside))
    (noting 'in 'out (lambda () (let ((answer (perform ask))) (list answer (p)))))))

(for-each
 (lambda (handling)
   (let* ((a (handling p asking))
          (b (handling (lambda () 'outer) (lambda () (handling (lambda () (perform ask)) asking))))
          (c (guard (e (#t 'outer))
               (handling (lambda () (raise 1)) (lambda () (guard (e (#t 'inner)) (perform ask))))))
          (ignored (notes))
          (d (handle (list 'around (handling (lambda () (perform fork)) asking))
               ((fork) resume (let* ((one (resume 1)) (two (resume 2))) (list one two))))))
     (show a b c d (notes))))
 (list in-place capturing))

;; Clauses that look a little like such a one.
(define-syntax ten-times
  (syntax-rules () ((_ resume body ...) (handle (* 10 (perform ask)) ((ask) resume body ...)))))
(show (ten-times k (k (k 1)))
      (ten-times k (k 1) (k 2))
      (ten-times k (if #f (k 1) 2))
      (ten-times k (let ((k -)) (k 1)))
      (ten-times k (k (vector-ref `#(,(k 1)) 0)))
      (ten-times k (cond (#f (k 1)) (5 => (lambda (x) x)) (else (k 2))))
      (ten-times k (define x 3) (let ((y 4)) (cond ((> x y) (k x)) (else (k y))))))
