;;; Takeuchi's function: three non-tail calls feed a tail call, with several values live across
;;; each.
;;;
;;; kind: calls
;;; input: (37 18 10)
;;; answer: 18

(define (tak x y z)
  (if (< y x)
      (tak (tak (- x 1) y z)
           (tak (- y 1) z x)
           (tak (- z 1) x y))
      z))

(define (run input)
  (apply tak input))
