;; A loop of `eval` goes on in machine code once it is hot. The procedures that it chooses among were
;; made while it was interpreted, and must still be told apart, and called in their own way.
(import (scheme base) (scheme eval) (scheme write))

(define (show expression)
  (write (eval expression (environment '(scheme base))))
  (newline))

(show '(let loop ((i 0) (sum 0))
         (if (= i 2000)
             sum
             (loop (+ i 1) ((if (even? i) (lambda (x) (+ x 1)) (lambda (x) (+ x 10))) sum)))))

(show '(let loop ((i 0) (sum 0))
         (if (= i 2000)
             sum
             (let ((step (case (remainder i 5)
                           ((0) (lambda (x y) (+ x y 1)))
                           ((1) (lambda (x y) (+ x y 2)))
                           ((2) (lambda (x y) (+ x y 3)))
                           ((3) (lambda (x y) (+ x y 4)))
                           (else (lambda (x y) (+ x y 5))))))
               (loop (+ i 1) (step sum 100))))))
