;;; The Fibonacci numbers by their definition, in fixnum operations.
;;;
;;; kind: arithmetic
;;; input: 38
;;; answer: 39088169

(define (run n)
  (if (fx<? n 2) n (fx+ (run (fx- n 1)) (run (fx- n 2)))))
