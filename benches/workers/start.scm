;;; kind: workers
;;; input: 2000
;;; answer: 2001000
;;; Starts one worker after another, and joins each before the next.

(define (run count)
  (do ((index 0 (+ index 1))
       (sum 0 (+ sum (join-worker (spawn-worker (lambda () (+ index 1)))))))
      ((= index count) sum)))
