;; Loaded by backtrace.scm.

(define (descend n)
  (if (= n 0)
      (car n)
      (+ 1 (descend (- n 1)))))
