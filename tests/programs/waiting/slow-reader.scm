;; A reader that is slow holds up its writer and nobody else.
(import (scheme base) (scheme write) (pronk fibers) (pronk sockets) (pronk waiting))
(include "loopback.scm")

;; Together they are more than the system buffers for a connection.
(define chunk-count 48)
(define chunk-size (* 1024 1024))

(define (flood out)
  (do ((index 0 (+ index 1)))
      ((= index chunk-count))
    (write-bytevector (make-bytevector chunk-size index) out)))

(define (count-right-chunks in)
  (do ((index 0 (+ index 1)))
      ((not (equal? (read-bytevector chunk-size in) (make-bytevector chunk-size index))) index)))

(run-fibers
 (lambda ()
   (with-connection
    (lambda (client-in client-out in out)
      (let ((writer (spawn (lambda () (flood out) (close-port out))))
            (listener (spawn (lambda () (read-line in)))))
        ;; The same socket is read while it cannot be written.
        (sleep 0.05)
        (send "still here\n" client-out)
        (show (join listener) (fiber-done? writer))
        (show (count-right-chunks client-in))
        (join writer))))

   ;; After a write has been given up, closing its port does not wait either.
   (with-connection
    (lambda (client-in client-out in out)
      (show (outcome (lambda ()
                       (dynamic-wind (lambda () #f)
                                     (lambda () (with-timeout 0.05 (lambda () (flood out))))
                                     (lambda () (close-port out))))))
      (show (< (count-right-chunks client-in) chunk-count))))

   ;; Nor does it while another fibre is writing, which is told.
   (with-connection
    (lambda (client-in client-out in out)
      (let ((writer (spawn (lambda () (outcome (lambda () (flood out)))))))
        (sleep 0.05)
        (close-port out)
        (show (join writer))
        (close-port client-in))))))
