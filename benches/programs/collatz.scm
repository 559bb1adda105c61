;;; Finds the longest Collatz chain that starts below a limit: integer arithmetic and a branch
;;; that is hard to predict.
;;;
;;; kind: loops
;;; input: 500000
;;; answer: (410011 449)

(define (chain-length start)
  (let loop ((n start) (steps 1))
    (cond ((= n 1) steps)
          ((even? n) (loop (quotient n 2) (+ steps 1)))
          (else (loop (+ (* 3 n) 1) (+ steps 1))))))

(define (run limit)
  (let search ((start 1) (best 1) (best-length 1))
    (if (= start limit)
        (list best best-length)
        (let ((steps (chain-length start)))
          (if (> steps best-length)
              (search (+ start 1) start steps)
              (search (+ start 1) best best-length))))))
