;;; Error objects as conditions. `error` and a failed check make only an error object, which is
;;; cheap. Its simple conditions are made when a program asks about them.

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
    ((file) (list (condition-of-file-failure object)))
    ((decoding encoding position) (conditions-of-port-error object))
    ((read) (list (make-lexical-violation) (make-i/o-read-error)))
    ((syntax) (list (make-syntax-violation #f #f)))
    ((undefined) (list (make-assertion-violation) (make-undefined-violation)))
    ((non-continuable) (list (make-non-continuable-violation)))
    ((implementation-restriction depth) (list (make-implementation-restriction-violation)))
    ((r6rs-error) (list (make-error)))
    (else (list (if (plain-error-kind object) (make-assertion-violation) (make-error))))))

;; A port's own error has the port for its details, and one irritant: see `raise-port-error`.
(define (conditions-of-port-error object)
  (let ((port (plain-error-details object)) (culprit (car (plain-error-irritants object))))
    (case (plain-error-kind object)
      ((decoding) (list (make-i/o-decoding-error port)))
      ((encoding) (list (make-i/o-encoding-error port culprit)))
      (else (list (make-i/o-invalid-position-error culprit) (make-i/o-port-error port))))))

(define (condition-of-file-failure object)
  (let ((path (and (system-error? object) (system-error-path object))))
    (if path
        (case (system-error-name object)
          ((ENOENT) (make-i/o-file-does-not-exist-error path))
          ((EEXIST) (make-i/o-file-already-exists-error path))
          ((EACCES EPERM) (make-i/o-file-protection-error path))
          ((EROFS) (make-i/o-file-is-read-only-error path))
          (else (make-i/o-filename-error path)))
        (case (and (system-error? object) (system-error-call object))
          ((read) (make-i/o-read-error))
          ((write close) (make-i/o-write-error))
          (else (make-i/o-error))))))
