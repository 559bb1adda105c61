;;; Error objects as conditions. `error` and a failed check make only an error object, which is cheap.
;;; Its simple conditions are made when a program asks about them.

(define (error->conditions object)
  (append (conditions-of-kind object)
          (let ((who (plain-error-who object)))
            (if who (list (make-who-condition (who-of-failure object who))) '()))
          (list (make-message-condition (message-without-who object))
                (make-irritants-condition (plain-error-irritants object)))))

;; A failure has the name of its operation as a string, and at the start of its message.
(define (who-of-failure object who)
  (if (has-own-who? object) who (string->symbol who)))

(define (message-without-who object)
  (let ((message (plain-error-message object)) (who (plain-error-who object)))
    (if (and who (not (has-own-who? object)))
        (let* ((prefix (string-append who ": "))
               (end (min (string-length prefix) (string-length message))))
          (if (string=? prefix (substring message 0 end)) (string-copy message end) message))
        message)))

(define (conditions-of-kind object)
  (case (or (plain-error-kind object) (plain-error-category object))
    ((file) (conditions-of-file-failure (plain-error-details object)))
    ((read) (list (make-lexical-violation) (make-i/o-read-error)))
    ((syntax) (list (make-syntax-violation #f #f)))
    ((undefined) (list (make-assertion-violation) (make-undefined-violation)))
    ((non-continuable) (list (make-non-continuable-violation)))
    ((implementation-restriction depth) (list (make-implementation-restriction-violation)))
    ((r6rs-error) (list (make-error)))
    (else (list (if (plain-error-kind object) (make-assertion-violation) (make-error))))))

;; The details are empty, or a reason and then a file's name or a port.
(define (conditions-of-file-failure details)
  (define (subject) (cadr details))
  (case (and (pair? details) (car details))
    ((not-found) (list (make-i/o-file-does-not-exist-error (subject))))
    ((exists) (list (make-i/o-file-already-exists-error (subject))))
    ((protected) (list (make-i/o-file-protection-error (subject))))
    ((read-only) (list (make-i/o-file-is-read-only-error (subject))))
    ((name) (list (make-i/o-filename-error (subject))))
    ((read) (list (make-i/o-read-error) (make-i/o-port-error (subject))))
    ((write) (list (make-i/o-write-error) (make-i/o-port-error (subject))))
    ((decoding) (list (make-i/o-decoding-error (subject))))
    ((encoding) (list (make-i/o-encoding-error (subject) (caddr details))))
    ((position)
     (list (make-i/o-invalid-position-error (caddr details)) (make-i/o-port-error (subject))))
    (else (list (make-i/o-error)))))
