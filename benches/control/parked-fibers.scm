;;; Parks fibres on one channel, all at once.
;;;
;;; kind: fibres
;;; input: 1000000
;;; answer: 1000000

(define (run count)
  (let ((channel (make-channel)) (parked 0))
    (run-fibers
     (lambda ()
       (do ((index 0 (+ index 1)))
           ((= index count))
         (spawn (lambda ()
                  (set! parked (+ parked 1))
                  (channel-receive! channel)
                  (set! parked (- parked 1)))))
       (yield)
       parked))))
