;; Deep and shallow handlers, resumed never, once and many times.
(import (scheme base) (scheme write) (pronk effects))
(include "../control/trail.scm")
(define-effect ask)
(define-effect tell)

(show (effect? ask) (effect-name tell) (all (handle (values 1 2)))
      (handle (values 1 2) (return (a b) (+ a b))))
(show (handle (+ 1 (perform tell 2 3)) ((tell . items) resume items) (return (x) 'returned)))
(show (handle (* (perform ask) (perform ask))
        ((ask) resume (append (resume 2) (resume 3)))
        (return (product) (list product))))
(show (handle (all (apply perform tell '(1 2))) ((tell a b) resume (resume b a))))

;; State, with no assignment.
(show ((handle (begin (perform tell (+ (perform ask) 1)) (* 2 (perform ask)))
         ((ask) resume (lambda (state) ((resume state) state)))
         ((tell new) resume (lambda (state) ((resume) new)))
         (return (result) (lambda (state) (list result state))))
       10))

;; A shallow handler is gone after one effect, return clause and all.
(show (handle (handle-shallow (let* ((a (perform ask)) (b (perform ask))) (list a b))
                ((ask) resume (resume 'shallow))
                (return (x) 'returned))
        ((ask) resume (resume 'deep))))

(show (guard (e (#t (list (error-object-message e) (error-object-irritants e)))) (perform ask)))
