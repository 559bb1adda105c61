;; What the tests of waiting include: a connection on loopback, and a way to name what is raised.
(include "../control/trail.scm")

;; Calls the procedure on the client's two ports, and then the server's.
(define (with-connection procedure)
  (let*-values (((listener) (tcp-listen "127.0.0.1" 0))
                ((client-in client-out) (tcp-connect "127.0.0.1" (socket-port listener)))
                ((server-in server-out) (socket-accept listener)))
    (close-port listener)
    (procedure client-in client-out server-in server-out)))

(define (send text port) (write-string text port) (flush-output-port port))

(define (outcome thunk)
  (guard (e ((timeout-error? e) 'timeout)
            ((cancelled-error? e) 'cancelled)
            ((system-error? e) (list (system-error-call e) (system-error-name e)))
            ((error-object? e) (error-object-message e)))
    (thunk)))
