;; Every sort of read parks its fibre until all that it takes has come, however that is cut up.
(import (scheme base) (scheme read) (scheme write) (pronk fibers) (pronk sockets) (pronk waiting))
(include "loopback.scm")

;; The result of a read, and whether it was still waiting when each byte was sent.
(define (trickled text reader)
  (with-connection
   (lambda (client-in client-out in out)
     (let ((fiber (spawn (lambda () (reader in)))) (waited? #t) (bytes (string->utf8 text)))
       (do ((index 0 (+ index 1)))
           ((= index (bytevector-length bytes)))
         (sleep 0.002)
         (when (fiber-done? fiber) (set! waited? #f))
         (write-u8 (bytevector-u8-ref bytes index) client-out)
         (flush-output-port client-out))
       (let ((result (join fiber)))
         (close-port client-out)
         (show result waited?))))))

(run-fibers
 (lambda ()
   (trickled "€" read-char)
   (trickled "λ" peek-char)
   (trickled "aλb\n" read-line)
   (trickled "one\r\ntwo\n" (lambda (in) (let ((first (read-line in))) (list first (read-line in)))))
   (trickled "a€b" (lambda (in) (read-string 3 in)))
   (trickled "#;x (a \")\" #\\) . b)" read)
   (trickled "A" read-u8)
   (trickled "B" peek-u8)
   (trickled "ABC" (lambda (in) (read-bytevector 3 in)))
   (trickled "AB" (lambda (in) (let ((to (bytevector 0 0 0))) (read-bytevector! to in 1) to)))
   (trickled "C" read-available)

   ;; A wait that is given up loses nothing, and the end of the file ends a read that is short.
   (with-connection
    (lambda (client-in client-out in out)
      (send "half" client-out)
      (show (outcome (lambda () (with-timeout 0.01 (lambda () (read-line in))))))
      (show (outcome (lambda () (with-timeout 0.01 (lambda () (read-string 5 in))))))
      (send " and half\nend" client-out)
      (close-port client-out)
      (let* ((line (read-line in)) (rest (read-string 10 in)))
        (show line rest (eof-object? (read-char in))))))

   ;; What one reader has fetched and not taken is there for another that was waiting already.
   (with-connection
    (lambda (client-in client-out in out)
      (let ((reader (spawn (lambda () (read-line in)))))
        (yield)
        (send "first\nsecond\n" client-out)
        (let ((line (read-line in)))
          (show (or (equal? line "first") (equal? line "second")) (string=? line (join reader))))
        (close-port client-out))))

   ;; Closing a port wakes the fibre that waits for it.
   (with-connection
    (lambda (client-in client-out in out)
      (let ((reader (spawn (lambda () (outcome (lambda () (read-line in)))))))
        (yield)
        (close-port in)
        (show (join reader))
        (close-port client-out))))))
