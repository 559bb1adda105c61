;; Connections, their ends, and a peer that vanishes.
(import (scheme base) (scheme write) (pronk fibers) (pronk sockets) (pronk waiting))
(include "loopback.scm")

;; With no fibres, the same procedures block. Each direction is closed by itself.
(with-connection
 (lambda (client-in client-out in out)
   (show (socket-address in) (socket-peer-address client-out)
         (= (socket-peer-port in) (socket-port client-in)))
   (write-string "ping" client-out)
   (close-port client-out)
   (show (read-string 100 in))
   (write-string "pong\n" out)
   (write-u8 255 out)
   (close-port out)
   (let* ((line (read-line client-in)) (byte (read-u8 client-in)))
     (show line byte (eof-object? (read-u8 client-in))))))

;; To close a socket with input unread resets the connection.
(define (vanish in out)
  (peek-u8 in)
  (close-port in)
  (close-port out))

(define (echo in out)
  (do ((bytes (read-available in) (read-available in)))
      ((eof-object? bytes) (close-port out))
    (write-bytevector bytes out)
    (flush-output-port out)))

(define (ask host port text)
  (let-values (((in out) (tcp-connect host port)))
    (write-string text out)
    (close-port out)
    (read-line in)))

(run-fibers
 (lambda ()
   (let* ((listener (tcp-listen "localhost" 0))
          (port (socket-port listener))
          (server (spawn (lambda ()
                           (do () (#f)
                             (let-values (((in out) (socket-accept listener)))
                               (spawn (lambda () (echo in out)))))))))
     (show (map join (map (lambda (host) (spawn (lambda () (ask host port host))))
                          '("localhost" "127.0.0.1"))))
     (show (outcome (lambda () (tcp-listen "127.0.0.1" port))))
     (close-port listener)
     (show (outcome (lambda () (join server)))))

   (with-connection
    (lambda (client-in client-out in out)
      (let ((writer (spawn (lambda () (outcome (lambda () (do () (#f) (send "more" out) (yield))))))))
        (vanish client-in client-out)
        (show (car (join writer))))
      ;; What is left in a port is no error of the program's, when it ends.
      (write-string "never sent" out)))))

(show (host-addresses "127.0.0.1") (host-addresses "::1")
      (and (member "127.0.0.1" (host-addresses "localhost")) #t))
(show (outcome (lambda () (host-addresses "local\x0;host"))))
(show (outcome (lambda () (tcp-listen "127.0.0.1" 65536))))
(show (outcome (lambda () (socket-accept (open-input-string "")))))
(guard (e (#t (show (file-error? e) (system-error-call e) (system-error-path e)
                    (system-error-number e) (system-error-name e) (system-error-reason e))))
  (unix-connect "no/such/socket"))
