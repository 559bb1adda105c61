;;; The failures of fibres that nothing has joined.
;;;
;;; A failure is a ticket whose item is what was raised, and whose owner is the site of that. Once its
;;; fibre is garbage nothing can join it, and it is *lost*. An *audit* collects the heap to find the
;;; lost failures, and reports them.

(define-record-type failures
  (new-failures unjoined first-lost guardian audit-time audit-delay rest-until)
  failures?
  (unjoined failures-unjoined)                              ; a wait list of those that are not lost
  (first-lost failures-first-lost set-failures-first-lost!) ; or #f
  (guardian failures-guardian)                              ; queues a failure when it may be lost
  (audit-time failures-audit-time set-failures-audit-time!) ; when the next audit is due, or #f
  (audit-delay failures-audit-delay set-failures-audit-delay!)
  (rest-until failures-rest-until set-failures-rest-until!)) ; no audit comes before this

(define (make-failures) (new-failures (make-wait-list) #f (%make-guardian) #f 0 0))

;; Most failures are joined within this many jiffies, and so cost no audit. For those that are held
;; longer, the delay doubles from one audit to the next.
(define first-audit-delay 20000)
(define last-audit-delay 60000000)

;; The time between audits is at least this many times as long as one takes.
(define audit-rest-factor 20)

(define (schedule-audit! failures delay)
  (let ((time (max (+ (current-jiffy) delay) (failures-rest-until failures))))
    (set-failures-audit-delay! failures delay)
    (set-failures-audit-time! failures (min time (or (failures-audit-time failures) time)))))

(define (add-failure! failures fiber object site)
  (let ((failure (add-ticket! (failures-unjoined failures) site object)))
    (%guardian-add! (failures-guardian failures) fiber failure)
    (schedule-audit! failures first-audit-delay)
    failure))

;; The guardian keeps the failure until the next audit, but need not keep what was raised.
(define (forget-failure! failure)
  (remove-ticket! failure)
  (set-ticket-item! failure #f))

(define (raise-unjoined-failure failures)
  (let ((failure (or (failures-first-lost failures) (first-ticket (failures-unjoined failures)))))
    (set-failures-first-lost! failures #f)
    (when failure
      (remove-ticket! failure)
      (raise (ticket-item failure)))))

;; The report cannot wait for its port, since no fibre is running. It stays there as a backlog.
(define (report-lost-failure failure)
  (let ((port (current-error-port))
        (headline (string-append "in a fiber that nothing can join: "
                                 (describe-raised (ticket-item failure)))))
    (when (and (textual-port? port) (output-port-open? port))
      (%display (%draw-error headline (ticket-owner failure)) port))))

(define (report-lost-failures! failures)
  (let ((failure (%guardian-take! (failures-guardian failures) #f)))
    (when failure
      (when (remove-ticket! failure)
        (unless (failures-first-lost failures) (set-failures-first-lost! failures failure))
        (report-lost-failure failure))
      (report-lost-failures! failures))))

(define (audit-failures-if-due! failures now)
  (define (any-unjoined?) (first-ticket (failures-unjoined failures)))
  (when (and (failures-audit-time failures) (<= (failures-audit-time failures) now))
    (set-failures-audit-time! failures #f)
    (when (any-unjoined?)
      (%collect-garbage)
      (let ((end (current-jiffy)))
        (set-failures-rest-until! failures (+ end (* audit-rest-factor (- end now))))))
    (report-lost-failures! failures)
    (when (any-unjoined?)
      (schedule-audit! failures (min (* 2 (failures-audit-delay failures)) last-audit-delay)))))
