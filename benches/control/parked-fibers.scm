;;; Parks fibres on one channel, all at once, and then wakes them.
;;;
;;; kind: fibres
;;; input: 1000000
;;; answer: 1000000

(define (run count)
  (let ((channel (make-channel)) (woken 0))
    (run-fibers
     (lambda ()
       (do ((index 0 (+ index 1)))
           ((= index count))
         (spawn (lambda () (channel-receive! channel) (set! woken (+ woken 1)))))
       (yield)
       (channel-close! channel)))
    woken))
