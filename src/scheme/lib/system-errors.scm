;;; The error objects of calls of the system that have failed.

;; The details of such an error are the call, the path or #f, the number or #f, and the reason.
(define (system-error? object)
  (and (file-error? object) (pair? (error-object-details object))))

(define (system-error-detail object index)
  (unless (system-error? object) (wrong-operand "expected a system error, got" object))
  (list-ref (error-object-details object) index))

(define (system-error-call object) (system-error-detail object 0))
(define (system-error-path object) (system-error-detail object 1))
(define (system-error-number object) (system-error-detail object 2))
(define (system-error-reason object) (system-error-detail object 3))

(define (system-error-name object)
  (let ((number (system-error-number object)))
    (and number (< 0 number (vector-length error-number-names))
         (vector-ref error-number-names number))))

;; Linux gives errors the same numbers on x86-64 and on aarch64.
(define error-number-names
  '#(#f EPERM ENOENT ESRCH EINTR EIO ENXIO E2BIG ENOEXEC EBADF ECHILD EAGAIN ENOMEM EACCES EFAULT
     ENOTBLK EBUSY EEXIST EXDEV ENODEV ENOTDIR EISDIR EINVAL ENFILE EMFILE ENOTTY ETXTBSY EFBIG
     ENOSPC ESPIPE EROFS EMLINK EPIPE EDOM ERANGE EDEADLK ENAMETOOLONG ENOLCK ENOSYS ENOTEMPTY
     ELOOP #f ENOMSG EIDRM ECHRNG EL2NSYNC EL3HLT EL3RST ELNRNG EUNATCH ENOCSI EL2HLT EBADE EBADR
     EXFULL ENOANO EBADRQC EBADSLT #f EBFONT ENOSTR ENODATA ETIME ENOSR ENONET ENOPKG EREMOTE
     ENOLINK EADV ESRMNT ECOMM EPROTO EMULTIHOP EDOTDOT EBADMSG EOVERFLOW ENOTUNIQ EBADFD EREMCHG
     ELIBACC ELIBBAD ELIBSCN ELIBMAX ELIBEXEC EILSEQ ERESTART ESTRPIPE EUSERS ENOTSOCK
     EDESTADDRREQ EMSGSIZE EPROTOTYPE ENOPROTOOPT EPROTONOSUPPORT ESOCKTNOSUPPORT EOPNOTSUPP
     EPFNOSUPPORT EAFNOSUPPORT EADDRINUSE EADDRNOTAVAIL ENETDOWN ENETUNREACH ENETRESET
     ECONNABORTED ECONNRESET ENOBUFS EISCONN ENOTCONN ESHUTDOWN ETOOMANYREFS ETIMEDOUT
     ECONNREFUSED EHOSTDOWN EHOSTUNREACH EALREADY EINPROGRESS ESTALE EUCLEAN ENOTNAM ENAVAIL
     EISNAM EREMOTEIO EDQUOT ENOMEDIUM EMEDIUMTYPE ECANCELED ENOKEY EKEYEXPIRED EKEYREVOKED
     EKEYREJECTED EOWNERDEAD ENOTRECOVERABLE))
