;;; Waiting for whichever of several things happens first.
;;;
;;; An event only describes a wait, so it can be used any number of times. Its procedures are given
;;; the time at which the `select` began.

(define-record-type event
  (make-event try claim handler)
  event?
  (try event-try)          ; (try start) does it and gives the results, or else gives `not-yet`
  (claim event-claim)      ; (claim fiber start) makes a claim, whose answer is as that of `try`
  (handler event-handler)) ; what is called on the results

(define (require-channel object)
  (unless (channel? object) (wrong-operand "expected a channel, got" object)))

(define (receive-event channel handler)
  (require-channel channel)
  (require-procedure handler)
  (make-event (lambda (start) (try-to-receive! channel))
              (lambda (fiber start) (add-ticket! (channel-receivers channel) fiber #f))
              handler))

(define (send-event channel value handler)
  (require-channel channel)
  (require-procedure handler)
  (make-event (lambda (start) (try-to-send! channel value))
              (lambda (fiber start) (add-ticket! (channel-senders channel) fiber value))
              handler))

(define (join-event other handler)
  (unless (fiber? other) (wrong-operand "expected a fiber, got" other))
  (require-procedure handler)
  (make-event (lambda (start) (try-to-join other))
              (lambda (fiber start) (add-ticket! (joiners-of other) fiber #f))
              handler))

(define (timeout-event seconds handler)
  (require-procedure handler)
  (let ((jiffies (seconds->jiffies seconds)))
    (make-event (lambda (start) (if (>= (current-jiffy) (+ start jiffies)) nothing-more not-yet))
                (lambda (fiber start) (claim-deadline! fiber (+ start jiffies)))
                handler)))

;; An event that is tried again whenever a descriptor may be ready. `(try)` gives the results, or
;; `not-yet`. The watch is set at once, since a claim must not fail.
(define (make-descriptor-event descriptor output? try #!optional (handler values))
  (require-procedure handler)
  (make-event (lambda (start)
                (let ((results (try)))
                  (when (eq? results not-yet) (%watch-descriptor descriptor output?))
                  results))
              (lambda (fiber start) (claim-descriptor! fiber descriptor output?))
              handler))

;; A port with no descriptor is always ready.
(define (input-event port handler)
  (unless (input-port? port) (wrong-operand "expected an input port, got" port))
  (make-descriptor-event (%port-descriptor port)
                         #f
                         (lambda ()
                           (if (if (binary-port? port) (u8-ready? port) (char-ready? port))
                               nothing-more
                               not-yet))
                         handler))

;; Gives a pair of the event that happened and its results.
(define (await-any-event events start)
  (let try-each ((untried events))
    (if (pair? untried)
        (let ((results ((event-try (car untried)) start)))
          (if (eq? results not-yet) (try-each (cdr untried)) (cons (car untried) results)))
        (let* ((base (begin-wait))
               (claims (map (lambda (event) ((event-claim event) (running-fiber base) start)) events))
               (answer (park-fiber base claims)))
          (if (eq? (cdr answer) not-yet)
              (try-each events)
              (let find ((events events) (claims claims))
                (if (eq? (car claims) (car answer))
                    (cons (car events) (cdr answer))
                    (find (cdr events) (cdr claims)))))))))

(define (choose-event events)
  (for-each (lambda (event) (unless (event? event) (wrong-operand "expected an event, got" event)))
            events)
  (call-in-fiber (lambda () (await-any-event events (current-jiffy)))))

(define-inline (handle-chosen-event outcome)
  (call-with-values (lambda () (cdr outcome)) (event-handler (car outcome))))

(define-tail-calling select-event
  (lambda (first . others) (handle-chosen-event (choose-event (cons first others))))
  ((_ first other ...) (handle-chosen-event (choose-event (list first other ...)))))
