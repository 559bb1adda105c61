;;; The Fibonacci numbers by their definition: two non-tail calls and almost nothing else.
;;;
;;; kind: calls
;;; input: 40
;;; answer: 102334155

(define (fib n)
  (if (< n 2)
      n
      (+ (fib (- n 1)) (fib (- n 2)))))

(define (run n)
  (fib n))
