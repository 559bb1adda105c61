;; `apply` hands its list straight to some procedures, which must not show.
(import (scheme base) (scheme write))

(define (show value) (write value) (newline))
(define (message thunk) (guard (error (#t (error-object-message error))) (thunk)))
(define circle (list 1 2))
(set-cdr! (cdr circle) circle)

(show (list (apply + '()) (apply + '(-0.0)) (apply + 1 2 '(3 4)) (apply * '()) (apply * 2 '(3 4))))
(show (list (apply max '(1)) (apply max 1 '(3 2.0)) (apply min '(4 2 3))))
(show (list (apply append '()) (apply append '(1) '((2) 3)) (apply string-append "a" '("b" "c"))))
(show (let ((+ list)) (apply + 1 '(2))))
(show (message (lambda () (apply + '(1 a)))))
(show (message (lambda () (apply + '(1 2 . 3)))))
(show (message (lambda () (apply append circle))))
(show (message (lambda () (apply car '(1)))))
