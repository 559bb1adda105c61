;;; Sums a range of integers that a loop emits one by one.
;;;
;;; kind: one-shot
;;; input: 20000000
;;; answer: 200000010000000

(define-effect emit)

(define (emit-range from to)
  (when (<= from to)
    (perform emit from)
    (emit-range (+ from 1) to)))

(define (run last)
  (let ((sum 0))
    (handle (emit-range 0 last)
      ((emit item) resume (set! sum (+ sum item)) (resume #f)))
    sum))
