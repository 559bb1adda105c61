;; options: --heap-limit 8M
;; A wait that is over leaves nothing behind. Each of these holds 16 KB while it lasts.
(import (scheme base) (scheme write) (pronk fibers) (pronk sockets) (pronk waiting))
(include "loopback.scm")

(define (many-times name procedure)
  (do ((count 0 (+ count 1)))
      ((= count 1500) (show name))
    (procedure (make-bytevector 16384 0))))

(define never (make-channel))

(run-fibers
 (lambda ()
   (many-times 'offers
               (lambda (ballast)
                 (select (send-event never ballast list) (join-event (spawn list) list))))
   (many-times 'limits
               (lambda (ballast) (join (spawn (lambda () (with-timeout 3600 yield) ballast)))))
   (many-times 'failures
               (lambda (ballast) (guard (e (#t e)) (join (spawn (lambda () (raise ballast)))))))
   (with-connection
    (lambda (client-in client-out in out)
      (many-times 'cancelled
                  (lambda (ballast)
                    (let ((fiber (spawn (lambda () (read-bytevector! ballast in)))))
                      (yield)
                      (cancel! fiber))))
      (many-times 'messages
                  (lambda (ballast)
                    (write-bytevector ballast client-out)
                    (flush-output-port client-out)
                    (read-bytevector! ballast in)))))))
