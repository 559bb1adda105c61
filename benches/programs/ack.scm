;;; Ackermann's function: the recursion climbs thousands of frames and unwinds again, over and
;;; over.
;;;
;;; kind: calls
;;; input: (3 11)
;;; answer: 16381

(define (ack m n)
  (cond ((= m 0) (+ n 1))
        ((= n 0) (ack (- m 1) 1))
        (else (ack (- m 1) (ack m (- n 1))))))

(define (run input)
  (apply ack input))
