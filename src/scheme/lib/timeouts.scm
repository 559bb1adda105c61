;;; Giving up on a computation that waits too long.
;;;
;;; A time limit is an entry of the fibre's extent (see extents.scm), and has a timer for as long as
;;; control is inside it. When that is due the fibre is interrupted, and escapes from the limit.

(define-record-type time-limit
  (make-time-limit escape timer expired?)
  time-limit?
  (escape time-limit-escape set-time-limit-escape!)     ; a thunk, for when it has expired
  (timer time-limit-timer set-time-limit-timer!)
  (expired? time-limit-expired? set-time-limit-expired!)) ; and has yet to be left

;; What the frames of a limit are given in place of a result.
(define timed-out (list 'timed-out))

;; Several limits may have expired by the time that the fibre comes to wait, or it may have left them.
(define (leave-outermost-expired-limit)
  (let ((base (scheduler-extent)))
    (let search ((extent current-extent) (outermost #f))
      (let ((entry (extent-entry extent)))
        (cond ((not (eq? extent base))
               (search (extent-outer extent)
                       (if (and (time-limit? entry) (time-limit-expired? entry)) entry outermost)))
              (outermost (set-time-limit-expired! outermost #f)
                         ((time-limit-escape outermost))))))))

;; Calls `unwind`, which is to leave every extent inside the entry `goal`. An *after* thunk may wait
;; on the way, and a limit around it may expire. That ends the thunk, and the unwinding goes on.
(define (unwind-past-limits goal unwind)
  (do ((extent current-extent (extent-outer extent)))
      ((eq? (extent-entry extent) goal) (unwind))
    (when (time-limit? (extent-entry extent)) (set-time-limit-escape! (extent-entry extent) unwind))))

(define (start-time-limit! limit deadline)
  (let ((fiber (running-fiber (scheduler-extent))))
    (define (expire! timer)
      (set-time-limit-expired! limit #t)
      (unless (fiber-interruption fiber) (interrupt-fiber! fiber leave-outermost-expired-limit)))
    (set-time-limit-timer! limit
                           (add-timer! (scheduler-timers (fiber-scheduler fiber))
                                       deadline fiber expire!))))

(define (stop-time-limit! limit)
  (let ((timer (time-limit-timer limit)))
    (remove-timer! (scheduler-timers (fiber-scheduler (timer-fiber timer))) timer)))

(define (call-until deadline thunk)
  (%capture frames
    (let ((limit (make-time-limit #f #f #f)))
      (define (escape) (unwind-past-limits limit (lambda () (escape-to limit frames timed-out))))
      (enter-plain! limit)
      (call-then-leave (lambda ()
                         (dynamic-wind (lambda ()
                                         (set-time-limit-escape! limit escape)
                                         (start-time-limit! limit deadline))
                                       thunk
                                       (lambda () (stop-time-limit! limit))))))))

(define (with-timeout seconds thunk #!optional (otherwise #f))
  (require-procedure thunk)
  (when otherwise (require-procedure otherwise))
  (let* ((deadline (+ (current-jiffy) (seconds->jiffies seconds)))
         (outcome (call-in-fiber (lambda () (call-until deadline thunk)))))
    (cond ((not (eq? outcome timed-out)) outcome)
          (otherwise (otherwise))
          (else (raise (make-error-object 'timeout "timed out after this many seconds:"
                                          (list seconds) #f))))))

(define (timeout-error? object) (error-of-category? 'timeout object))
