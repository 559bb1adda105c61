;; Returning again from an initial value of `letrec` assigns all of its variables again.
(import (scheme base) (scheme write))
(include "trail.scm")

;; Those before it get back the values that they were first given.
(let ((again #f) (turns 0))
  (letrec ((count 10)
           (name (string #\a))
           (step (lambda () (set! count (+ count 1))))
           (last (call/cc (lambda (k) (set! again k) 'first))))
    (show count name last)
    (step)
    (set! name "changed")
    (set! turns (+ turns 1))
    (when (< turns 2) (again 'second))))

;; The variables are the same locations, so a procedure from the first turn sees the second's values.
(let ((again #f) (readers '()))
  (letrec ((n (call/cc (lambda (k) (set! again k) 1)))
           (items (list 'turn (length readers))))
    (set! readers (cons (lambda () (cons n items)) readers))
    (if (= n 1) (again 2) (show (map (lambda (read) (read)) readers)))))

;; A variable may be used once it has a value, and not before.
(show (letrec ((a (list 1)) (b (cons 2 a))) b)
      (guard (failure (#t 'early)) (letrec ((a (list b)) (b (list 1))) a)))
