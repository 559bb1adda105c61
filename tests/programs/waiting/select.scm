;; `select` does exactly one of its events.
(import (scheme base) (scheme write) (pronk fibers) (pronk sockets) (pronk waiting))
(include "loopback.scm")

(define (tagged tag) (lambda results (cons tag results)))
(define (poll channel) (select (receive-event channel values) (timeout-event 0 (lambda () 'empty))))

(run-fibers
 (lambda ()
   (let ((a (make-channel)) (b (make-channel)) (buffered (make-channel 1)))
     (define (either) (select (receive-event a (tagged 'a)) (receive-event b (tagged 'b))))

     ;; The second sender finds the receiver gone, and waits.
     (spawn (lambda () (channel-send! b 1)))
     (spawn (lambda () (channel-send! a 2)))
     (show (either) (poll b) (poll a))

     ;; Of those that are ready, the first is taken.
     (spawn (lambda () (channel-send! b 3)))
     (spawn (lambda () (channel-send! a 4)))
     (yield)
     (show (either) (either))

     ;; A value that is not chosen is not sent, and a fibre does not meet itself.
     (let ((receiver (spawn (lambda () (channel-receive! b)))))
       (show (select (send-event a 5 (tagged 'a)) (receive-event a (tagged 'self))
                     (send-event b 6 (tagged 'b)))
             (join receiver) (poll a)))

     ;; Two that select meet each other.
     (let ((sender (spawn (lambda () (select (send-event b 7 (tagged 'sent)))))))
       (show (either) (join sender)))

     (let ((put (send-event buffered 8 (tagged 'put))) (full (timeout-event 0.01 (tagged 'full))))
       (show (select put full) (select put full) (poll buffered)))

     (show (select (timeout-event 3600 (tagged 'late))
                   (join-event (spawn (lambda () (yield) (values 9 10))) (tagged 'joined))))

     (spawn (lambda () (channel-close! a)))
     (show (eof-object? (cadr (either))))
     (spawn (lambda () (channel-close! b)))
     (show (outcome (lambda () (select (send-event b 11 list)))))
     (show (guard (e ((deadlock-error? e) 'deadlock)) (select (receive-event buffered list)))))

   (with-connection
    (lambda (client-in client-out in out)
      (let ((line (input-event in (lambda () (read-line in)))))
        (show (select line (timeout-event 0.01 (tagged 'silent))))
        (spawn (lambda () (send "spoken\n" client-out)))
        (show (select line (timeout-event 3600 (tagged 'silent)))))))

   (let ((listener (tcp-listen "127.0.0.1" 0)))
     (spawn (lambda ()
              (let-values (((in out) (tcp-connect "127.0.0.1" (socket-port listener))))
                (send "caller\n" out))))
     (show (select (accept-event listener (lambda (in out) (read-line in))))))))

;; Outside `run-fibers` it blocks.
(show (select (timeout-event 0.2 (tagged 'second)) (timeout-event 0 (tagged 'first))))
(show (outcome (lambda () (select 'soon))))
