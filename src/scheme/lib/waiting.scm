;;; What is done for a port that is not ready.
;;;
;;; No native waits for Scheme code. So once `port-attendant` is set, each procedure of ports.scm sees
;;; to it before a read that the buffer holds enough, and after a write that there is no backlog. A
;;; port that is not ready either has a descriptor to wait for, or is *served* by procedures.

;; How a fibre waits for a descriptor. It is set by `run-fibers`, so that only that needs a scheduler.
(define descriptor-parker #f)

;; Returns when the descriptor may be ready, which is to be found out by trying.
(define (wait-for-descriptor descriptor output?)
  (if (and descriptor-parker (in-fiber?))
      (descriptor-parker descriptor output?)
      (%descriptor-ready? descriptor output? +inf.0)))

;; `need` is read, write, flush or close.
(define (attend-port port need)
  (let ((descriptor (%port-descriptor port)))
    (cond (descriptor
           (case need
             ((read) (wait-for-descriptor descriptor #f))
             ((write) (wait-for-descriptor descriptor #t))
             ((flush) (await-output port))
             (else (close-when-sent port descriptor))))
          ((port-server port) => (lambda (server) (serve-port port server need)))
          ((eq? need 'close) (%close-port port)))))

;; The fibres that wait for the port wake to find it closed.
(define (close-when-sent port descriptor)
  (when (and (output-port? port) (not (%output-abandoned? port)))
    (do () ((%prepare-to-close port))
      (wait-for-descriptor descriptor #t)))
  (when descriptor-parker
    (when (input-port? port) (rouse-watchers! descriptor #f))
    (when (output-port? port) (rouse-watchers! descriptor #t)))
  (%close-port port))

;; At least one byte, and all the others that can be had without waiting.
(define (read-available #!optional (port (current-input-port)))
  (if (eof-object? (peek-u8 port))
      (read-u8 port)
      (read-bytevector (%port-buffered port) port)))

;;; Served ports

(define-record-type <port-server>
  (make-port-server fetch deliver flush close control)
  port-server?
  (fetch port-server-fetch)     ; gives a string, a bytevector or the end-of-file object
  (deliver port-server-deliver) ; takes the string or the bytevector of each write
  (flush port-server-flush)
  (close port-server-close)
  (control port-server-control)) ; positions and the like: see rnrs/ports.scm

(define (port-server port) (%table-ref (%port-notes) port #f))

;; This is enough for a server that has nothing to fetch or deliver.
(define (note-port-server! port server) (%table-set! (%port-notes) port server))

(define (set-port-server! port server)
  (set! port-attendant attend-port)
  (note-port-server! port server))

(define (serve-port port server need)
  (case need
    ((read) (%feed-port! port ((port-server-fetch server))))
    ((write) ((port-server-deliver server) (%take-output! port)))
    ((flush) (await-output port)
             ((port-server-flush server)))
    (else (when (%port-open? port)
            (when (output-port? port) (await-output port))
            (%close-port port)
            ((port-server-close server))))))
