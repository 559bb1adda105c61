;; A unit that mentions no variable of another can still have its objects changed by one.

(import (scheme base) (scheme eval) (scheme write))

(define look-twice
  (eval '(lambda (visit) (let ((pair (cons 1 2))) (visit pair) (car pair)))
        (environment '(scheme base))))

(do ((turn 0 (+ turn 1))) ((= turn 1000))
  (unless (= 5 (look-twice (lambda (pair) (set-car! pair 5))))
    (error "the change was missed" turn)))
(write (look-twice (lambda (pair) (set-car! pair 5))))
