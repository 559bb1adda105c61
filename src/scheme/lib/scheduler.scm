;;; How fibres take turns, wait and are woken.
;;;
;;; A scheduler is the key of a prompt, and each fibre is a segment on that prompt (see
;;; prompts.scm). There is no scheduling loop: a fibre that stops resumes the next one itself. A
;;; switch is not an exit from the fibre's extents, so it runs no thunk of `dynamic-wind`.
;;;
;;; A fibre that waits is *parked*, and holds a *claim* on each thing that it waits for: a ticket in a
;;; wait list, or a timer. The first claim to be *answered* wakes it, and all are then withdrawn.

(define-record-type scheduler
  (make-scheduler ready timers watch-count next-poll current main start failures)
  scheduler?
  (ready scheduler-ready)                            ; a queue of the fibres that can run
  (timers scheduler-timers)
  ;; How many of its fibres' claims are on descriptors, and when it next looks at those if it is busy.
  (watch-count scheduler-watch-count set-scheduler-watch-count!)
  (next-poll scheduler-next-poll set-scheduler-next-poll!)
  (current scheduler-current set-scheduler-current!) ; #f once `run-fibers` has returned
  (main scheduler-main set-scheduler-main!)
  (start scheduler-start set-scheduler-start!)       ; the extent in which spawned fibres start
  (failures scheduler-failures))                     ; see fiber-failures.scm

(define-record-type fiber
  (make-fiber scheduler state frames value claims interruption joiners)
  fiber?
  (scheduler fiber-scheduler)
  (state fiber-state set-fiber-state!)    ; running, returned, failed or cancelled
  ;; Where it goes on, or #f while it is running. Until it starts, this is the list of its parameter
  ;; bindings and its value is its thunk, so that a million that are spawned at once take little room.
  (frames fiber-frames set-fiber-frames!)
  (value fiber-value set-fiber-value!)    ; what it is to be resumed with, or has ended with
  (claims fiber-claims set-fiber-claims!) ; while it is parked, one claim or a list of them; else #f
  ;; A thunk that it is to call in place of its next wait, or #f.
  (interruption fiber-interruption set-fiber-interruption!)
  (joiners fiber-joiners set-fiber-joiners!)) ; a wait list, or #f until one is needed

(define (fiber-done? fiber) (not (eq? (fiber-state fiber) 'running)))

;; The extent of the innermost `run-fibers`, or #f.
(define (find-scheduler-extent)
  (let search ((extent current-extent))
    (and extent
         (let ((entry (extent-entry extent)))
           (if (and (prompt? entry) (scheduler? (prompt-key entry)))
               extent
               (search (extent-outer extent)))))))

;; A callback from the host cannot give way to other fibres, since a frame of Rust is waiting for it.
(define (in-fiber?)
  (let ((base (find-scheduler-extent)))
    (and base (not (behind-barrier? enter-host-barrier base)))))

(define (scheduler-extent)
  (or (find-scheduler-extent) (%fail "this is only possible inside run-fibers" '())))

;; The same, for a fibre that is about to give way.
(define (extent-for-switch)
  (let ((base (scheduler-extent)))
    (when (behind-barrier? enter-host-barrier base)
      (%fail "a fiber cannot wait while a function of the host is calling it back" '()))
    base))

(define-inline (scheduler-of extent) (prompt-key (extent-entry extent)))
(define-inline (running-fiber base) (scheduler-current (scheduler-of base)))

;;; Waking

;; What a fibre is woken with to have it try again, and what a try gives when it is too soon.
(define not-yet (list 'not-yet))

;; What a fibre is woken with to have it obey its interruption.
(define interrupted (list 'interrupted))

;; The item of a ticket that is a claim on a descriptor.
(define descriptor-claim (list 'descriptor))

;; Makes a fibre ready. `value` is what it will be resumed with.
(define (wake! fiber value)
  (set-fiber-value! fiber value)
  (enqueue! (scheduler-ready (fiber-scheduler fiber)) fiber))

(define (withdraw-claim! claim scheduler)
  (cond ((timer? claim) (remove-timer! (scheduler-timers scheduler) claim))
        ((and (remove-ticket! claim) (eq? (ticket-item claim) descriptor-claim))
         (set-scheduler-watch-count! scheduler (- (scheduler-watch-count scheduler) 1)))))

(define (unpark! fiber value)
  (let ((claims (fiber-claims fiber)) (scheduler (fiber-scheduler fiber)))
    (if (pair? claims)
        (for-each (lambda (claim) (withdraw-claim! claim scheduler)) claims)
        (withdraw-claim! claims scheduler))
    (set-fiber-claims! fiber #f)
    (wake! fiber value)))

;; A fibre that has a list of claims is told which one it was.
(define (answer-claim! claim fiber value)
  (unpark! fiber (if (pair? (fiber-claims fiber)) (cons claim value) value)))

(define (answer-ticket! ticket value) (answer-claim! ticket (ticket-owner ticket) value))
(define (answer-timer! timer) (answer-claim! timer (timer-fiber timer) not-yet))

;; The ticket that has waited longest, or #f. Those left over from a finished scheduler do not count.
(define (first-live-ticket wait-list)
  (let ((ticket (first-ticket wait-list)))
    (cond ((not ticket) #f)
          ((scheduler-current (fiber-scheduler (ticket-owner ticket))) ticket)
          (else (remove-ticket! ticket)
                (first-live-ticket wait-list)))))

;; Has every fibre in a wait list try again.
(define (rouse-all! wait-list)
  (let ((ticket (first-live-ticket wait-list)))
    (when ticket
      (answer-ticket! ticket not-yet)
      (rouse-all! wait-list))))

;; Has a fibre call a thunk in place of the wait that it is in, or else of its next one. So a fibre
;; that has been woken with a value still gets that value. The thunk of a parked fibre must not return.
(define (interrupt-fiber! fiber thunk)
  (set-fiber-interruption! fiber thunk)
  (when (fiber-claims fiber) (unpark! fiber interrupted)))

(define (obey-interruption! fiber)
  (let ((thunk (fiber-interruption fiber)))
    (when thunk
      (set-fiber-interruption! fiber #f)
      (thunk))))

;;; Descriptors

;; An instance has one wait list for each descriptor and direction, which its schedulers share.
(define (watch-key descriptor output?) (+ descriptor descriptor (if output? 1 0)))

;; `watch-descriptor` must have been asked to answer it.
(define (claim-descriptor! fiber descriptor output?)
  (let* ((scheduler (fiber-scheduler fiber))
         (key (watch-key descriptor output?))
         (wait-list (or (%table-ref (%port-notes) key #f)
                        (let ((new (make-wait-list)))
                          (%table-set! (%port-notes) key new)
                          new))))
    (set-scheduler-watch-count! scheduler (+ (scheduler-watch-count scheduler) 1))
    (add-ticket! wait-list fiber descriptor-claim)))

(define (rouse-watchers! descriptor output?)
  (let ((wait-list (%table-ref (%port-notes) (watch-key descriptor output?) #f)))
    (when wait-list (rouse-all! wait-list))))

;; A callback from C blocks instead, since calls of C must return in the order of a stack.
(define (park-on-descriptor descriptor output?)
  (let ((base (begin-wait)))
    (cond ((behind-barrier? enter-c-barrier base) (%descriptor-ready? descriptor output? +inf.0))
          (else (%watch-descriptor descriptor output?)
                (park-fiber base (claim-descriptor! (running-fiber base) descriptor output?))))))

;; While fibres are ready, descriptors are looked at only this often, in jiffies.
(define poll-interval 1000)

(define (poll-descriptors! scheduler seconds)
  (for-each (lambda (ready) (rouse-watchers! (car ready) (cdr ready)))
            (%ready-descriptors seconds))
  (set-scheduler-next-poll! scheduler (+ (current-jiffy) poll-interval)))

;;; Choosing the next fibre

;; Whether time or the system may yet wake a fibre.
(define-inline (expects-events? scheduler)
  (or (first-timer (scheduler-timers scheduler)) (> (scheduler-watch-count scheduler) 0)))

(define (flush-if-open port)
  (when (and (output-port? port) (output-port-open? port))
    (%flush-output-port port)))

;; Waits until something may have happened. What the fibres have written is shown first.
(define (wait-while-idle! scheduler)
  (flush-if-open (%standard-port 1))
  (flush-if-open (%standard-port 2))
  (flush-if-open (current-output-port))
  (let* ((timer (first-timer (scheduler-timers scheduler)))
         (seconds (if timer (seconds-until (timer-deadline timer)) +inf.0)))
    (if (> (scheduler-watch-count scheduler) 0)
        (poll-descriptors! scheduler seconds)
        (%pause seconds))))

(define (sound-alarms! timers now)
  (let ((timer (first-timer timers)))
    (when (and timer (<= (timer-deadline timer) now))
      (remove-timer! timers timer)
      ((timer-alarm timer) timer)
      (sound-alarms! timers now))))

(define (take-in-events! scheduler)
  (when (and (queue-empty? (scheduler-ready scheduler)) (expects-events? scheduler))
    (wait-while-idle! scheduler))
  (let ((now (current-jiffy)))
    (when (and (> (scheduler-watch-count scheduler) 0) (>= now (scheduler-next-poll scheduler)))
      (poll-descriptors! scheduler 0.0))
    (sound-alarms! (scheduler-timers scheduler) now)
    (audit-failures-if-due! (scheduler-failures scheduler) now)))

(define (resume-fiber scheduler fiber value)
  (let ((frames (fiber-frames fiber)))
    (set-scheduler-current! scheduler fiber)
    (set-fiber-frames! fiber #f)
    (set-fiber-value! fiber #f)
    (if (or (null? frames) (pair? frames))
        (%resume segment-starter (lambda () (start-fiber fiber frames value)))
        (%resume frames value))))

;; Gives up the current frames, and runs whichever fibre is next. The current extent must be the
;; scheduler's.
(define (run-next-fiber scheduler)
  (when (or (expects-events? scheduler) (failures-audit-time (scheduler-failures scheduler)))
    (take-in-events! scheduler))
  (cond ((not (queue-empty? (scheduler-ready scheduler)))
         (let ((fiber (dequeue! (scheduler-ready scheduler))))
           (resume-fiber scheduler fiber (fiber-value fiber))))
        ((expects-events? scheduler) (run-next-fiber scheduler))
        ((fiber-done? (scheduler-main scheduler))
         (set-scheduler-current! scheduler #f)
         (return-through-prompt (fiber-value (scheduler-main scheduler))))
        (else (interrupt-fiber! (scheduler-main scheduler) raise-deadlock)
              (run-next-fiber scheduler))))

(define (raise-deadlock)
  (raise-unjoined-failure (scheduler-failures (scheduler-of (scheduler-extent))))
  (raise (make-error-object 'deadlock "deadlock: every fiber is waiting for another" '() #f)))

(define (deadlock-error? object) (error-of-category? 'deadlock object))

;;; Waiting

;; Goes back from `base` to the extent `inside` it, and runs no thunk on the way.
(define (return-to-extent! base inside)
  (if (eq? current-extent base)
      (set! current-extent inside)
      (retrace! base inside (lambda (entry) #f))))

;; What a wait begins with, before it makes a claim. It gives the scheduler's extent.
(define (begin-wait)
  (let ((base (extent-for-switch)))
    (obey-interruption! (running-fiber base))
    base))

;; Runs other fibres until this one is woken, and gives the value that it is woken with. `base` is
;; the scheduler's extent. A fibre that is ready already has #f for its claims.
(define (park-fiber base claims)
  (let* ((inside current-extent)
         (value (%capture frames
                  (let ((fiber (running-fiber base)))
                    (set-fiber-claims! fiber claims)
                    (set-fiber-frames! fiber frames)
                    (set! current-extent base)
                    (run-next-fiber (scheduler-of base))))))
    (return-to-extent! base inside)
    (when (eq? value interrupted) (obey-interruption! (running-fiber base)))
    value))

(define (park-in wait-list item)
  (let ((base (begin-wait)))
    (park-fiber base (add-ticket! wait-list (running-fiber base) item))))

(define (claim-deadline! fiber deadline)
  (add-timer! (scheduler-timers (fiber-scheduler fiber)) deadline fiber answer-timer!))
