;; A custom port's procedure may park its fibre, and a transcoder works over a socket.
(import (rnrs) (pronk fibers) (pronk sockets))
(define (show . items) (write items) (newline))
(define wide (make-transcoder (utf-16-codec) 'crlf))

(define (port-from channel)
  (make-custom-binary-input-port "channel"
                                 (lambda (to start count)
                                   (bytevector-u8-set! to start (channel-receive! channel))
                                   1)
                                 #f #f #f))

(run-fibers
 (lambda ()
   (let ((channel (make-channel)))
     (spawn (lambda () (for-each (lambda (byte) (channel-send! channel byte)) '(0 104 0 105 0 13))))
     (show (get-line (transcoded-port (port-from channel) wide))))

   (let ((listener (tcp-listen "127.0.0.1" 0)))
     (spawn (lambda ()
              (let-values (((in out) (socket-accept listener)))
                (call-with-port (transcoded-port out wide)
                  (lambda (port) (put-string port "one\ntwo"))))))
     (let*-values (((in out) (tcp-connect "127.0.0.1" (socket-port listener)))
                   ((port) (transcoded-port in wide))
                   ((first) (get-line port)))
       (show first (get-string-all port))))))
