;; Workers share the code that was compiled with the program, and no other.
(import (scheme base) (scheme eval) (scheme write) (pronk workers))

(define (show item) (write item) (newline))
(define (in-worker thunk)
  (guard (error (#t (error-object-message error))) (join-worker (spawn-worker thunk))))
(define (evaluate form) (eval form (environment '(scheme base))))

(let ((data (evaluate '(let loop ((n 2)) (if (= n 0) '(made "by eval") (loop (- n 1)))))))
  (show (in-worker (lambda () (reverse data)))))
(show (in-worker (evaluate '(lambda () 1))))
(define made-later (evaluate '(lambda () 1)))
(show (in-worker (lambda () (made-later))))
(show (in-worker (lambda () (evaluate '(+ 1 2)))))
(show (evaluate '(+ 1 2)))
