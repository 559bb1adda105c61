;;; Sockets as ports: `(pronk sockets)`. No native here waits, so each says when to try again.

;; Calls the thunk, and then `clean-up` however control leaves.
(define (call-with-clean-up thunk clean-up) (dynamic-wind (lambda () #f) thunk clean-up))

(define (require-tcp-port number)
  (unless (and (exact-integer? number) (<= 0 number 65535))
    (wrong-operand "expected a port number from 0 to 65535, got" number)))

;;; Names

(define (raise-lookup-failure host reason)
  (let ((message (string-append "cannot look up \"" host "\": " reason)))
    (raise (error-object-with-details 'file message '() #f (list 'getaddrinfo #f #f reason)))))

(define (host-addresses host)
  (let ((answer (with-descriptors (%look-up-host host))))
    (define (read-addresses)
      (let ((line (read-line answer)))
        (cond ((eof-object? line) '())
              ((string=? line "") (raise-lookup-failure host (read-line answer)))
              (else (cons line (read-addresses))))))
    (call-with-clean-up read-addresses (lambda () (close-port answer)))))

(define (socket-address socket) (car (%socket-address socket #f)))
(define (socket-port socket) (cdr (%socket-address socket #f)))
(define (socket-peer-address socket) (car (%socket-address socket #t)))
(define (socket-peer-port socket) (cdr (%socket-address socket #t)))

;;; Servers

(define (listen-at address port) (with-descriptors (%socket-listen address port)))

;; Of several addresses, one of IPv4 is likeliest to be tried by every client.
(define (tcp-listen host port)
  (require-tcp-port port)
  (let ((addresses (host-addresses host)))
    (let choose ((rest addresses))
      (cond ((null? rest) (listen-at (car addresses) port))
            ((memv #\: (string->list (car rest))) (choose (cdr rest)))
            (else (listen-at (car rest) port))))))

(define (unix-listen path) (listen-at path #f))

(define (try-to-accept listener)
  (let ((ports (%socket-accept listener)))
    (if ports (values (car ports) (cdr ports)) not-yet)))

(define (socket-accept listener)
  (let ((ports (try-to-accept listener)))
    (cond ((eq? ports not-yet)
           (wait-for-descriptor (%port-descriptor listener) #f)
           (socket-accept listener))
          (else ports))))

(define (accept-event listener handler)
  (make-descriptor-event (%port-descriptor listener) #f (lambda () (try-to-accept listener)) handler))

;;; Clients

;; The system gives no word when a Unix listener's full queue has room again.
(define seconds-between-connects 0.01)

(define (begin-connection address port)
  (or (%socket-connect address port)
      (begin (sleep-fiber seconds-between-connects)
             (begin-connection address port))))

(define (connect-to address port)
  (let* ((ports (begin-connection address port))
         (input (car ports))
         (output (cdr ports))
         (connected? #f))
    (call-with-clean-up (lambda ()
                          (do () ((%socket-connected? output))
                            (wait-for-descriptor (%port-descriptor output) #t))
                          (set! connected? #t))
                        (lambda ()
                          (unless connected?
                            (close-port input)
                            (close-port output))))
    (values input output)))

(define (tcp-connect host port)
  (require-tcp-port port)
  (let try-each ((addresses (host-addresses host)))
    (if (null? (cdr addresses))
        (connect-to (car addresses) port)
        (guard (failure ((system-error? failure) (try-each (cdr addresses))))
          (connect-to (car addresses) port)))))

(define (unix-connect path) (connect-to path #f))
