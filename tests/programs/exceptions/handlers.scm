;; Handlers, guard and error objects.
(import (scheme base) (scheme write))
(include "../control/trail.scm")
(define p (make-parameter 'outside))

(show (guard (e (#t (list (error-object? e) (error-object-message e) (error-object-irritants e))))
        (error "bad" 1 "two"))
      (guard (e (#t (list (error-object-irritants e) (file-error? e) (read-error? e)))) (car 5)))
(show (guard (e ((memv e '(1 2)))) (raise 1)) (guard (e ((assv e '((1 . 2))) => cdr)) (raise 1))
      (all (guard (e (#f 0) (else (values e e))) (raise 3))) (all (guard (e (#t 0)) (values 1 2))))

;; A handler runs where the exception is raised, and a guard's tests where the guard is.
(show (with-exception-handler (lambda (e) (p))
        (lambda () (parameterize ((p 'inside)) (raise-continuable 1))))
      (guard (e ((p) => list)) (parameterize ((p 'inside)) (raise 1))))

;; A guard with no clause that applies goes back in to raise again.
(show (with-exception-handler
       (lambda (e) (note (p)) 10)
       (lambda ()
         (guard (e ((begin (note 'test) #f) 0))
           (noting 'in 'out
                   (lambda () (parameterize ((p 'inside)) (+ 1 (raise-continuable 1)))))))))
(show (notes))

;; Returning from a handler of `raise` is an error for the next handler out.
(show (guard (e ((error-object? e) (error-object-irritants e)))
        (with-exception-handler (lambda (e) 'ignored) (lambda () (raise 'first)))))
(show (guard (e ((symbol? e) e)) (guard (e ((raise 'from-test) 0)) (raise 1))))

(define (nested depth)
  (if (= depth 0) (raise 'deep) (guard (e ((string? e) 0)) (nested (- depth 1)))))
(show (guard (e (#t e)) (nested 5000)))
