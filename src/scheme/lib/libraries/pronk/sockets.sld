(define-library (pronk sockets)
  (export
   tcp-listen unix-listen socket-accept accept-event tcp-connect unix-connect host-addresses
   socket-address socket-port socket-peer-address socket-peer-port read-available
   system-error? system-error-call system-error-path system-error-number system-error-name
   system-error-reason))
