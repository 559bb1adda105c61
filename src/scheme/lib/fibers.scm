;;; Fibres and channels: `(pronk fibers)`.
;;;
;;; A scheduler is the key of a prompt, and each fibre is a segment on that prompt (see
;;; prompts.scm). There is no scheduling loop: a fibre that stops resumes the next one itself. A
;;; switch is not an exit from the fibre's extents, so it runs no thunk of `dynamic-wind`.

(define-record-type scheduler
  (make-scheduler ready timers current main start failures)
  scheduler?
  (ready scheduler-ready)                            ; a queue of the fibres that can run
  (timers scheduler-timers set-scheduler-timers!)    ; the sleeping fibres by deadline, or #f
  (current scheduler-current set-scheduler-current!) ; #f once `run-fibers` has returned
  (main scheduler-main set-scheduler-main!)
  (start scheduler-start set-scheduler-start!)       ; the extent in which spawned fibres start
  (failures scheduler-failures))                     ; a queue of failed fibres, joined or not

(define-record-type fiber
  (make-fiber scheduler state frames value joiners)
  fiber?
  (scheduler fiber-scheduler)
  (state fiber-state set-fiber-state!) ; running, returned, failed, or reported (failed and joined)
  (frames fiber-frames set-fiber-frames!) ; where it goes on, or #f while it is running
  ;; What it is to be resumed with, is waiting to send, has returned, or has raised.
  (value fiber-value set-fiber-value!)
  (joiners fiber-joiners set-fiber-joiners!)) ; a queue, or #f until one is needed

(define (fiber-done? fiber) (not (eq? (fiber-state fiber) 'running)))

;;; Switching

;; The extent of the innermost `run-fibers`.
(define (scheduler-extent)
  (let search ((extent current-extent))
    (unless extent (%fail "this is only possible inside run-fibers" '()))
    (let ((entry (extent-entry extent)))
      (if (and (prompt? entry) (scheduler? (prompt-key entry)))
          extent
          (search (extent-outer extent))))))

(define-inline (scheduler-of extent) (prompt-key (extent-entry extent)))

;; Makes a fibre ready. `value` is what it will be resumed with.
(define (wake! fiber value)
  (set-fiber-value! fiber value)
  (enqueue! (scheduler-ready (fiber-scheduler fiber)) fiber))

(define (wake-sleepers! scheduler)
  (let ((timers (scheduler-timers scheduler)))
    (when (and timers (<= (first-deadline timers) (current-jiffy)))
      (set-scheduler-timers! scheduler (later-timers timers))
      (wake! (first-due timers) (%unspecified))
      (wake-sleepers! scheduler))))

(define (resume-fiber scheduler fiber value)
  (let ((frames (fiber-frames fiber)))
    (set-scheduler-current! scheduler fiber)
    (set-fiber-frames! fiber #f)
    (set-fiber-value! fiber #f)
    (%resume frames value)))

;; What the main fibre is woken with when nothing else can ever wake it.
(define deadlock (list 'deadlock))

(define (flush-if-open port)
  (when (and (output-port? port) (output-port-open? port))
    (flush-output-port port)))

;; What the fibres have written is shown first. The pause may end early.
(define (pause-until deadline)
  (flush-if-open (%standard-port 1))
  (flush-if-open (current-output-port))
  (%pause (/ (inexact (- deadline (current-jiffy))) (jiffies-per-second))))

;; Gives up the current frames, and runs whichever fibre is next. The current extent must be the
;; scheduler's.
(define (run-next-fiber scheduler)
  (wake-sleepers! scheduler)
  (cond ((not (queue-empty? (scheduler-ready scheduler)))
         (let ((fiber (dequeue! (scheduler-ready scheduler))))
           (resume-fiber scheduler fiber (fiber-value fiber))))
        ((scheduler-timers scheduler)
         (pause-until (first-deadline (scheduler-timers scheduler)))
         (run-next-fiber scheduler))
        ((fiber-done? (scheduler-main scheduler))
         (set-scheduler-current! scheduler #f)
         (return-through-prompt (fiber-value (scheduler-main scheduler))))
        (else (resume-fiber scheduler (scheduler-main scheduler) deadlock))))

;; Goes back from `base` to the extent `inside` it, and runs no thunk on the way.
(define (return-to-extent! base inside)
  (if (eq? current-extent base)
      (set! current-extent inside)
      (retrace! base inside (lambda (entry) #f))))

;; Runs other fibres until this one is woken. `base` is the scheduler's extent.
(define (suspend-fiber base)
  (let* ((inside current-extent)
         (scheduler (scheduler-of base))
         (value (%capture frames
                  (begin (set-fiber-frames! (scheduler-current scheduler) frames)
                         (set! current-extent base)
                         (run-next-fiber scheduler)))))
    (return-to-extent! base inside)
    value))

;; Waits in a queue, holding `offer`, and gives the value that the fibre is woken with.
(define (wait-in queue offer)
  (let* ((base (scheduler-extent)) (fiber (scheduler-current (scheduler-of base))))
    (set-fiber-value! fiber offer)
    (enqueue! queue fiber)
    (let ((value (suspend-fiber base)))
      (when (eq? value deadlock)
        (queue-remove! queue fiber)
        (raise-unjoined-failure (fiber-scheduler fiber))
        (raise (make-error-object 'deadlock "deadlock: every fiber is waiting for another" '() #f)))
      value)))

;; The fibre that has waited longest, or #f. Those left over from a finished scheduler do not count.
(define (next-waiter! queue)
  (and (not (queue-empty? queue))
       (let ((fiber (dequeue! queue)))
         (if (scheduler-current (fiber-scheduler fiber)) fiber (next-waiter! queue)))))

(define (wake-all! queue value)
  (let ((fiber (next-waiter! queue)))
    (when fiber
      (wake! fiber value)
      (wake-all! queue value))))

(define (deadlock-error? object) (error-of-category? 'deadlock object))

;;; Starting and ending

;; Records how a fibre ended, wakes those that are joining it, and runs the next. It never returns.
(define (finish-fiber fiber state value)
  (set-fiber-state! fiber state)
  (set-fiber-value! fiber value)
  (when (fiber-joiners fiber) (wake-all! (fiber-joiners fiber) #f))
  (set! current-extent (scheduler-extent))
  (run-next-fiber (fiber-scheduler fiber)))

;; The outermost exception handler of every spawned fibre.
(define (fail-fiber object)
  (when (and (error-object? object) (not (error-object-site object)))
    (set-error-object-site! object (%current-site)))
  (leave-until! (lambda (entry) (eq? entry fail-fiber)))
  (let* ((scheduler (scheduler-of (scheduler-extent)))
         (fiber (scheduler-current scheduler))
         (failures (scheduler-failures scheduler)))
    (next-unjoined-failure failures) ; keeps the queue short when failures are being joined
    (enqueue! failures fiber)
    (finish-fiber fiber 'failed object)))

;; Forgets the failures at the front that have been joined, and gives the first other one, or #f.
(define (next-unjoined-failure failures)
  (and (not (queue-empty? failures))
       (let ((fiber (car (queue-items failures))))
         (cond ((eq? (fiber-state fiber) 'failed) fiber)
               (else (dequeue! failures)
                     (next-unjoined-failure failures))))))

(define (raise-unjoined-failure scheduler)
  (let ((fiber (next-unjoined-failure (scheduler-failures scheduler))))
    (when fiber (join-fiber fiber))))

;; A fibre that has not started has `segment-starter` for its frames, which calls the thunk that it
;; is resumed with. Spawned fibres start under `fail-fiber`, and the main one does not.
(define (run-fibers thunk)
  (require-procedure thunk)
  (let* ((scheduler (make-scheduler (make-queue) #f #f #f #f (make-queue)))
         (main (make-fiber scheduler 'running segment-starter #f #f))
         (result (%capture beneath
                   (begin (enter-prompt! scheduler beneath)
                          (enter-handler! fail-fiber)
                          (set-scheduler-start! scheduler current-extent)
                          (leave-extent!)
                          (set-scheduler-main! scheduler main)
                          (resume-fiber scheduler main
                                        (lambda () (finish-fiber main 'returned (thunk))))))))
    (raise-unjoined-failure scheduler)
    result))

;; Enters the bindings that the current extent does not have.
(define (inherit-bindings! bindings)
  (let ((present (extent-bindings current-extent)))
    (for-each (lambda (binding) (unless (memq binding present) (enter-binding! binding)))
              bindings)))

(define (spawn-fiber thunk)
  (require-procedure thunk)
  (let* ((scheduler (scheduler-of (scheduler-extent)))
         (fiber (make-fiber scheduler 'running segment-starter #f #f))
         (bindings (extent-bindings current-extent)))
    (wake! fiber (lambda ()
                   (let ((start (scheduler-start scheduler)))
                     (return-to-extent! (extent-outer start) start))
                   (inherit-bindings! bindings)
                   (finish-fiber fiber 'returned (thunk))))
    fiber))

(define (join-fiber fiber)
  (case (fiber-state fiber)
    ((returned) (fiber-value fiber))
    ((running)
     (unless (fiber-joiners fiber) (set-fiber-joiners! fiber (make-queue)))
     (wait-in (fiber-joiners fiber) #f)
     (join-fiber fiber))
    (else (set-fiber-state! fiber 'reported)
          (raise (fiber-value fiber)))))

(define (yield-fiber)
  (let ((base (scheduler-extent)))
    (wake! (scheduler-current (scheduler-of base)) (%unspecified))
    (suspend-fiber base)))

(define (sleep-fiber seconds)
  (unless (and (real? seconds) (finite? seconds))
    (wrong-operand "expected a finite number of seconds, got" seconds))
  (let* ((base (scheduler-extent))
         (scheduler (scheduler-of base))
         (deadline (+ (current-jiffy) (exact (ceiling (* seconds (jiffies-per-second)))))))
    (set-scheduler-timers! scheduler
                           (add-timer (scheduler-timers scheduler) deadline
                                      (scheduler-current scheduler)))
    (suspend-fiber base)))

;;; Channels

(define-record-type channel
  (new-channel room buffer senders receivers closed?)
  channel?
  (room channel-room set-channel-room!) ; how many more values the buffer can take
  (buffer channel-buffer)               ; a queue of values
  (senders channel-senders)             ; a queue of waiting fibres, each holding its value
  (receivers channel-receivers)         ; a queue of waiting fibres
  (closed? channel-closed? set-channel-closed!))

(define (make-channel #!optional (capacity 0))
  (require-count capacity)
  (new-channel capacity (make-queue) (make-queue) (make-queue) #f))

;; A sender that waits is woken with #t when its value is taken, and #f when the channel is closed.
(define (channel-send! channel value)
  (define (refuse) (%fail "the channel is closed" '()))
  (cond ((channel-closed? channel) (refuse))
        ((next-waiter! (channel-receivers channel)) => (lambda (receiver) (wake! receiver value)))
        ((> (channel-room channel) 0)
         (set-channel-room! channel (- (channel-room channel) 1))
         (enqueue! (channel-buffer channel) value))
        ((not (wait-in (channel-senders channel) value)) (refuse))))

(define (channel-receive! channel)
  (let ((buffer (channel-buffer channel))
        (sender (next-waiter! (channel-senders channel))))
    (cond (sender (enqueue! buffer (fiber-value sender))
                  (wake! sender #t)
                  (dequeue! buffer))
          ((not (queue-empty? buffer))
           (set-channel-room! channel (+ (channel-room channel) 1))
           (dequeue! buffer))
          ((channel-closed? channel) (%eof))
          (else (wait-in (channel-receivers channel) #f)))))

(define (channel-close! channel)
  (set-channel-closed! channel #t)
  (wake-all! (channel-receivers channel) (%eof))
  (wake-all! (channel-senders channel) #f))
