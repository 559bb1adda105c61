;; To wait for a worker parks only the fibre. Each worker here ends only if another fibre runs.
(import (scheme base) (scheme write) (pronk fibers) (pronk waiting) (pronk workers))

(define (show item) (write item) (newline))

(define (echo-worker from) (spawn-worker (lambda () (worker-channel-receive! from))))

(run-fibers
 (lambda ()
   (let* ((channel (make-worker-channel))
          (worker (echo-worker channel))
          (joiners (list (spawn (lambda () (join-worker worker)))
                         (spawn (lambda () (join-worker worker))))))
     (yield)
     (worker-channel-send! channel 'joined)
     (show (map join joiners)))

   (let* ((channel (make-worker-channel 1))
          (sender (spawn (lambda ()
                           (for-each (lambda (n) (worker-channel-send! channel n)) '(1 2 3))))))
     (let* ((a (worker-channel-receive! channel))
            (b (worker-channel-receive! channel))
            (c (worker-channel-receive! channel)))
       (show (list a b c))))

   (let* ((channel (make-worker-channel)) (worker (echo-worker channel)))
     (show (guard (error ((timeout-error? error) 'timeout))
             (with-timeout 0.02 (lambda () (join-worker worker)))))
     (show (select (worker-join-event worker list) (timeout-event 0.02 (lambda () 'not-yet))))
     (worker-channel-send! channel 'selected)
     (show (select (worker-receive-event (make-worker-channel) values)
                   (worker-join-event worker list))))

   (let ((channel (make-worker-channel)))
     (spawn-worker (lambda () (worker-channel-send! channel 20)))
     (show (select (worker-receive-event channel (lambda (n) (+ n 1))))))))
