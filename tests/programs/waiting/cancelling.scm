;; Timeouts and cancellation unwind a fibre from the place where it waits.
(import (scheme base) (scheme time) (scheme write) (pronk fibers) (pronk sockets) (pronk waiting))
(include "loopback.scm")

(define (for-ever) (sleep 3600))
(define (compute-for seconds)
  (do ((end (+ (current-jiffy) (* seconds (jiffies-per-second))))) ((> (current-jiffy) end))))

(define (cancelled thunk)
  (let ((fiber (spawn (lambda () (noting 'in 'out thunk)))))
    (yield)
    (cancel! fiber)
    (show (outcome (lambda () (join fiber))) (notes))))

(run-fibers
 (lambda ()
   (let ((channel (make-channel)))
     (cancelled for-ever)
     (cancelled (lambda () (do () (#f) (yield))))
     (cancelled (lambda () (channel-send! channel 'withdrawn)))
     (cancelled (lambda () (select (receive-event channel list) (timeout-event 3600 list))))
     (with-connection (lambda (client-in client-out in out)
                        (cancelled (lambda () (read-line in)))
                        (close-port client-out)))
     (cancelled (lambda () 'ended-already))

     ;; No handler can stop it, and the thunks that it runs may wait.
     (cancelled (lambda () (guard (e (#t (note 'caught))) (for-ever))))
     (cancelled (lambda () (dynamic-wind list for-ever (lambda () (sleep 0.001) (note 'tidied)))))

     ;; A fibre that has not started never does.
     (let ((fiber (spawn (lambda () (note 'started)))))
       (cancel! fiber)
       (show (outcome (lambda () (join fiber))) (notes)))

     ;; A value that has been handed over is not lost.
     (let ((fiber (spawn (lambda () (note (channel-receive! channel)) (for-ever)))))
       (yield)
       (channel-send! channel 'kept)
       (cancel! fiber)
       (show (outcome (lambda () (join fiber))) (notes))))

   ;; Handlers inside a limit do not see its timeout, and the outermost limit that is over wins.
   (show (with-timeout 0.01
                       (lambda () (noting 'in 'out (lambda () (guard (e (#t 'caught)) (for-ever)))))
                       notes))
   (show (with-timeout 3600 (lambda () (with-timeout 0.01 for-ever (lambda () 'inner)))))
   (show (with-timeout 0.01
                       (lambda () (with-timeout 3600 for-ever (lambda () 'inner)))
                       (lambda () 'outer)))
   (show (with-timeout 0.002
                       (lambda ()
                         (with-timeout 0.001
                                       (lambda () (compute-for 0.003) (for-ever))
                                       (lambda () 'inner)))
                       (lambda () 'outer)))
   (show (with-timeout 0.01 (lambda () (do () (#f) (yield))) (lambda () 'busy)))

   ;; A limit that has been left, in any way, is over.
   (show (all (with-timeout 0.001 (lambda () (compute-for 0.002) (values 1 2)))))
   (show (call/cc (lambda (leave) (with-timeout 0.001 (lambda () (leave 'escaped))))))
   (sleep 0.005)

   ;; Fibres wake in the order of their deadlines, whichever others have been cancelled.
   (let* ((start (current-jiffy))
          (sleeper (lambda (step)
                     (spawn (lambda ()
                              (let ((elapsed (/ (- (current-jiffy) start) (jiffies-per-second))))
                                (sleep (- (+ 0.2 (* step 0.05)) elapsed))
                                (note step))))))
          (kept (map sleeper '(7 3 5 1)))
          (dropped (map sleeper '(0 6 2 8)))
          (more (map sleeper '(4 9))))
     (yield)
     (for-each cancel! dropped)
     (for-each join (append kept more))
     (show (notes)))))

;; Outside `run-fibers` they block.
(sleep 0.001)
(show (outcome (lambda () (with-timeout 0.01 for-ever))))

;; A limit that expires during an unwinding ends the after thunk that waits, and not the unwinding.
(define (slow-to-tidy)
  (with-timeout 0.2 (lambda () (dynamic-wind list for-ever for-ever)) list)
  'survived)
(show (with-timeout 0.01 slow-to-tidy (lambda () 'outer)))
(show (run-fibers (lambda ()
                    (let ((fiber (spawn slow-to-tidy)))
                      (yield)
                      (cancel! fiber)
                      (outcome (lambda () (join fiber)))))))
