;;; Calls of a Rust host, and calls from it: `(pronk host)`.

(define (host-procedure name) (%host-procedure name))

(define-syntax define-host
  (syntax-rules ()
    ((_ name ...) (begin (define name (%host-procedure 'name)) ...))))

;;; Being called

;; A program that is compiled for a host begins with this.
(define (admit-host!) (%on-host-call enter-from-host))

;; A call that is not a callback comes here after a run that stopped, perhaps inside some extent.
(define (enter-from-host procedure arguments callback?)
  (cond (callback?
         (call-behind-barrier enter-host-barrier leave-host
                              "a callback cannot return to a host that has stopped waiting for it"
                              (lambda () (call-raising-to-host procedure arguments))))
        (else (abandon-extents!)
              (%apply procedure arguments))))

(define (leave-host thunk) (%host-leave thunk))

;; The thunk by which the barrier of a callback from the host is known.
(define (enter-host-barrier) 'host)

;; What a callback does not catch is the host's to deal with, and no handler outside sees it. The
;; barrier is left without its thunk, since the host goes on from there.
(define (call-raising-to-host procedure arguments)
  (let ((barrier current-extent))
    (with-exception-handler
     (lambda (object)
       (remember-site! object)
       (travel-to! barrier)
       (leave-extent!)
       (report-uncaught object))
     (lambda () (%apply procedure arguments)))))
