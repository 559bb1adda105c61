;; A callback from C blocks on a port, and lets no other fibre run on top of C's frames.
(import (scheme base) (scheme write) (pronk ffi) (pronk fibers) (pronk sockets) (pronk waiting))
(include "loopback.scm")

(define qsort (c-reentrant-function "qsort" (bytevector size_t size_t pointer) void))

(run-fibers
 (lambda ()
   (with-connection
    (lambda (client-in client-out in out)
      ;; Having just read from the socket, a fibre would give the others a turn.
      (send "a" client-out)
      (note (read-char in))
      (send "b" client-out)
      (spawn (lambda () (note 'other)))
      (qsort (bytevector 2 1) 2 1
             (c-callback (pointer pointer) int (lambda (a b) (note (read-char in)) 0)))))))
(show (notes))
