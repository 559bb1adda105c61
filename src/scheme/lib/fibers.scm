;;; Starting, ending and joining fibres: `(pronk fibers)`. scheduler.scm has how they take turns.

;; Records how a fibre ended, wakes those that are joining it, and runs the next. It never returns.
(define (finish-fiber state value)
  (let* ((base (scheduler-extent)) (scheduler (scheduler-of base)) (fiber (running-fiber base)))
    (set-fiber-state! fiber state)
    (set-fiber-value! fiber value)
    (when (fiber-joiners fiber) (rouse-all! (fiber-joiners fiber)))
    (set! current-extent base)
    ;; Neither the scheduler nor the frames that it runs on may keep the fibre alive.
    (set-scheduler-current! scheduler (scheduler-main scheduler))
    (%resume segment-starter (lambda () (run-next-fiber scheduler)))))

;; Leaves all the extents that a spawned fibre has entered.
(define (unwind-fiber!) (leave-until! (lambda (entry) (eq? entry fail-fiber))))

;; The outermost exception handler of every spawned fibre. The fibre ends with a pair of the object
;; and its failure.
(define (fail-fiber object)
  (remember-site! object)
  (let ((site (if (error-object? object) (error-object-site object) (%current-site))))
    (unwind-fiber!)
    (let* ((fiber (running-fiber (scheduler-extent)))
           (failures (scheduler-failures (fiber-scheduler fiber))))
      (finish-fiber 'failed (cons object (add-failure! failures fiber object site))))))

;; Spawned fibres start under `fail-fiber`, and the main one does not.
(define (run-fibers thunk)
  (require-procedure thunk)
  (set! port-attendant attend-port)
  (set! descriptor-parker park-on-descriptor)
  (%defer-output)
  (let* ((scheduler (make-scheduler (make-queue) (make-timers) 0 0 #f #f #f (make-failures)))
         (main (make-fiber scheduler 'running segment-starter #f #f #f #f))
         (result (%capture beneath
                   (begin (enter-prompt! scheduler beneath)
                          (enter-handler! fail-fiber)
                          (set-scheduler-start! scheduler current-extent)
                          (leave-extent!)
                          (set-scheduler-main! scheduler main)
                          (resume-fiber scheduler main
                                        (lambda () (finish-fiber 'returned (thunk))))))))
    (raise-unjoined-failure (scheduler-failures scheduler))
    result))

;; Calls the thunk in a fibre: in this one, if there is one.
(define (call-in-fiber thunk) (if (in-fiber?) (thunk) (run-fibers thunk)))

;; Enters the bindings that the current extent does not have.
(define (inherit-bindings! bindings)
  (let ((present (extent-bindings current-extent)))
    (for-each (lambda (binding) (unless (memq binding present) (enter-binding! binding)))
              bindings)))

(define (spawn-fiber thunk)
  (require-procedure thunk)
  (let ((fiber (make-fiber (scheduler-of (scheduler-extent)) 'running
                           (extent-bindings current-extent) #f #f #f #f)))
    (wake! fiber thunk)
    fiber))

(define (start-fiber fiber bindings thunk)
  (let ((start (scheduler-start (fiber-scheduler fiber))))
    (return-to-extent! (extent-outer start) start))
  (obey-interruption! fiber)
  (inherit-bindings! bindings)
  (finish-fiber 'returned (thunk)))

(define (joiners-of fiber)
  (unless (fiber-joiners fiber) (set-fiber-joiners! fiber (make-wait-list)))
  (fiber-joiners fiber))

(define (try-to-join fiber)
  (case (fiber-state fiber)
    ((returned) (fiber-value fiber))
    ((running) not-yet)
    ((failed) (forget-failure! (cdr (fiber-value fiber)))
              (raise (car (fiber-value fiber))))
    (else (raise (make-error-object 'cancelled "the fiber was cancelled" '() #f)))))

(define (join-fiber fiber)
  (let ((outcome (try-to-join fiber)))
    (cond ((eq? outcome not-yet)
           (park-in (joiners-of fiber) #f)
           (join-fiber fiber))
          (else outcome))))

(define (cancel-fiber! fiber)
  (define (unwind) (unwind-fiber!) (finish-fiber 'cancelled #f))
  (unless (fiber-done? fiber)
    (interrupt-fiber! fiber (lambda () (unwind-past-limits fail-fiber unwind)))))

(define (cancelled-error? object) (error-of-category? 'cancelled object))

(define (yield-fiber)
  (let* ((base (extent-for-switch)) (fiber (running-fiber base)))
    (wake! fiber #f)
    (park-fiber base #f)
    (obey-interruption! fiber)))

(define (sleep-fiber seconds)
  (let ((deadline (+ (current-jiffy) (seconds->jiffies seconds))))
    (call-in-fiber (lambda ()
                     (let ((base (begin-wait)))
                       (park-fiber base (claim-deadline! (running-fiber base) deadline))
                       (%unspecified))))))
