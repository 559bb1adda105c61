;; Winding, parameters and multiple values across jumps.
(import (scheme base) (scheme write))
(include "trail.scm")
(define p (make-parameter 0))

(show (all (call/cc (lambda (k) (noting 'a 'A (lambda () (noting 'b 'B (lambda () (k 1 2)))))))))
(show (notes) (all (call/cc (lambda (k) (k)))))

(let ((inside #f) (turns 0))
  (noting 'a 'A (lambda () (noting 'b 'B (lambda () (call/cc (lambda (k) (set! inside k)))))))
  (set! turns (+ turns 1))
  (when (= turns 1) (noting 'c 'C (lambda () (inside #f)))))
(show (notes))

;; The thunks run with the parameters of the call of dynamic-wind.
(call/cc (lambda (k)
           (parameterize ((p 1))
             (dynamic-wind (lambda () (note (p)))
                           (lambda () (parameterize ((p 2)) (k #f)))
                           (lambda () (note (p)))))))
(show (notes) (p))

;; An after thunk may itself jump.
(show (call/cc (lambda (outer)
                 (call/cc (lambda (inner)
                            (dynamic-wind list (lambda () (inner 'inner))
                                          (lambda () (outer 'outer))))))))

;; New values are all converted before any is bound, and old ones are not converted again.
(define q (make-parameter 1 (lambda (x) (+ x (p) 10))))
(show (parameterize ((p 5) (q 2)) (list (p) (q) (parameterize ((p 6)) (list (p) (q))))))
(show (q))

;; An argument is converted, and assigned to the innermost binding alone.
(define tenfold (make-parameter 1 (lambda (x) (* x 10))))
(tenfold 2)
(show (tenfold) (parameterize ((tenfold 3)) (tenfold 4) (tenfold)) (tenfold))
