;; A simple form is tried without making any code. If that is given up, nothing happens twice.

(import (scheme base) (scheme eval) (scheme repl) (scheme write))

(define (show . forms)
  (write (map (lambda (form)
                (guard (error (#t 'refused)) (eval form (interaction-environment))))
              forms))
  (newline))

(define count 0)
(define cell (list 0))
(define (identity x) x)

(show '(let* ((a 2) (b (* a 3))) (set! a (+ a b)) (case a ((1 2) 'low) ((8) (list a 2.5 #\x)) (else 'high)))
      '(cond ((assv 2 '((1 . a) (2 . b))) => cdr) (else #f))
      '(let () (define a 1) (define b (+ a 1)) (vector a b "text"))
      '(letrec* ((a b) (b 1)) a)
      '((lambda (a b) (- a b)) 5 3)
      '((lambda (a b) a) 5))

;; Assignments are seen by what follows them, and are made once.
(show '(begin (set! count (+ count 1)) (set! count (* count 10)) count)
      '(begin (set! count (+ count 1)) (+ 1 (identity count)))
      '(begin (set! count (+ count 1)) (car count))
      '(begin (set! count (+ count 1)) (identity count))
      '(begin (set-car! cell (+ (car cell) 1)) (list (identity (car cell))))
      'count)

;; The last call is a tail call, and may give several values or fail.
(define (spin n) (if (= n 0) 'done (eval `(spin ,(- n 1)) (interaction-environment))))
(show '(spin 2000) '(identity) '(count))
(write (call-with-values (lambda () (eval '(values 1 2) (interaction-environment))) list))
