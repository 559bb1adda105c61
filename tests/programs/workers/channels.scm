(import (scheme base) (scheme write) (srfi 1) (pronk workers))

(define (show item) (write item) (newline))

(define (receive-all channel)
  (let ((value (worker-channel-receive! channel)))
    (if (eof-object? value) '() (cons value (receive-all channel)))))

;; Values come in order, through a channel that makes its sender wait.
(let ((channel (make-worker-channel 1)))
  (spawn-worker (lambda ()
                  (for-each (lambda (n) (worker-channel-send! channel n)) (iota 200))
                  (worker-channel-close! channel)))
  (show (equal? (receive-all channel) (iota 200)))
  (show (guard (error (#t (error-object-message error))) (worker-channel-send! channel 0))))

;; Each value goes to one receiver.
(let* ((jobs (make-worker-channel 4))
       (pool (map (lambda (n) (spawn-worker (lambda () (apply + (receive-all jobs))))) (iota 4))))
  (for-each (lambda (n) (worker-channel-send! jobs n)) (iota 1000))
  (worker-channel-close! jobs)
  (show (apply + (map join-worker pool))))

;; Channels and workers can themselves be sent.
(let* ((requests (make-worker-channel))
       (reply (make-worker-channel))
       (answer (spawn-worker (lambda () 42))))
  (spawn-worker (lambda ()
                  (let ((request (worker-channel-receive! requests)))
                    (worker-channel-send! (car request) (join-worker (cdr request))))))
  (worker-channel-send! requests (cons reply answer))
  (show (list (worker-channel-receive! reply) (join-worker answer))))
