;;; Files, time, and the process.

;;; Files

;; A native gives #f when it has run out of descriptors and wants a collection to close the ports
;; that are garbage. Natives cannot collect, but going round a loop does.
(define-syntax with-descriptors
  (syntax-rules ()
    ((_ opening) (let retry () (or opening (retry))))))

(define (open-file name output? binary?) (with-descriptors (%open-file name output? binary?)))

(define (open-input-file name) (open-file name #f #f))
(define (open-output-file name) (open-file name #t #f))
(define (open-binary-input-file name) (open-file name #f #t))
(define (open-binary-output-file name) (open-file name #t #t))

(define (call-with-input-file name procedure) (call-with-port (open-input-file name) procedure))
(define (call-with-output-file name procedure) (call-with-port (open-output-file name) procedure))

(define (with-input-from-file name thunk)
  (call-with-input-file name (lambda (port) (parameterize ((current-input-port port)) (thunk)))))

(define (with-output-to-file name thunk)
  (call-with-output-file name (lambda (port) (parameterize ((current-output-port port)) (thunk)))))

(define (file-exists? name) (%file-exists? name))
(define (delete-file name) (%delete-file name))

;;; Time

(define (current-second) (%current-second))
(define (current-jiffy) (%elapsed-microseconds))
(define (jiffies-per-second) 1000000)

;;; The process

(define (command-line) (%command-line))
(define (get-environment-variables) (%environment-variables))
(define (get-environment-variable name) (%environment-variable name))

;; A status that is absent is true, and so means success.
(define (emergency-exit #!optional status)
  (%exit (cond ((exact-integer? status) (modulo status 256))
               (status 0)
               (else 1))))

;; A sandbox must refuse while the handlers are still in place.
(define (exit #!optional status)
  (%require-exit)
  (unwind-all!)
  (emergency-exit status))
