;; Data given to eval keep their identity, and control passes through it.
(import (scheme base) (scheme write) (scheme eval) (scheme lazy))
(define (show . items) (write items) (newline))

(define here (environment '(scheme base) '(scheme lazy) '(scheme eval)))
(define-record-type thing (make-thing) thing?)
(define items (list 1 (make-thing) "text"))
(define ring (list 1 2))
(set-cdr! (cdr ring) ring)

(show (eq? items (eval `',items here)) (eq? ring (eval `',ring here))
      (eval `(,thing? ,(make-thing)) here) (eq? car (eval 'car here)))
(eval `(set-car! ',items 'changed) here)
(show (car items) (guard (e (#t 'cyclic)) (eval (cons '+ ring) here)))

(define depth (make-parameter 0))
(show (parameterize ((depth 1)) (eval `(parameterize ((,depth (+ (,depth) 1))) (,depth)) here))
      (force (eval '(delay 3) here))
      (error-object-message (eval '(guard (e (#t e)) (error "made inside")) here))
      (with-exception-handler (lambda (e) 10) (lambda () (eval '(+ 1 (raise-continuable 0)) here)))
      (eval '(eval '(* 6 7) (environment '(scheme base))) here))

(define count 0)
(define again (eval '(call/cc values) here))
(set! count (+ count 1))
(when (< count 3) (again again))
(show count)
