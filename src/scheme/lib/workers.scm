;;; Workers, the channels between them, and a parallel `map`: `(pronk workers)`.
;;;
;;; A procedure is copied with the globals that its code reads, and most code reads
;;; `current-extent`. That leads to handlers, prompts and a whole scheduler, which mean nothing to
;;; another worker. So values are sent from an extent that leads nowhere, and a worker starts its own.

;; Calls the thunk in an extent that has only these bindings. What the thunk raises is raised again
;; outside, by way of frames, which a copy never follows.
(define (call-detached bindings thunk)
  (let* ((attached current-extent)
         (finish (%capture frames
                   (begin (set! current-extent (make-extent #f #f #f #f bindings))
                          (enter-handler!
                           (lambda (object) (%resume frames (lambda () (raise object)))))
                          (let ((result (thunk))) (lambda () result))))))
    (set! current-extent attached)
    (finish)))

;; Returns when a worker may have ended, or a channel may have a value or room for one.
(define (await-other-worker awaited sending?)
  (cond ((in-fiber?)
         (wait-for-descriptor (worker-descriptor awaited sending?) #f)
         (%keep-alive awaited))
        ((not (%worker-wait awaited sending?))
         (raise (make-error-object 'deadlock "deadlock: every worker is waiting for another"
                                   '() #f)))))

(define (worker-descriptor awaited sending?)
  (with-descriptors (%worker-descriptor awaited sending?)))

;;; Starting and joining

(define-record-type worker
  (make-worker thread)
  worker?
  (thread worker-thread))

;; Starts workers that each call the procedure on their index, with the present parameter bindings.
(define (start-workers procedure count)
  (map make-worker
       (call-detached (extent-bindings current-extent)
                      (lambda ()
                        (%spawn-workers (lambda (index) (begin-worker!) (procedure index)) count)))))

(define (begin-worker!)
  (let ((bindings (extent-bindings current-extent)))
    (set! current-extent outermost-extent)
    (renew-segment-base!)
    (for-each enter-binding! bindings)
    (enter-handler! fail-worker)))

;; The outermost exception handler of every worker.
(define (fail-worker object)
  (remember-site! object)
  (call-detached '() (lambda () (%set-worker-error! object)))
  (unwind-all!)
  (report-uncaught object))

(define (spawn-worker thunk)
  (require-procedure thunk)
  (car (start-workers (lambda (index) (thunk)) 1)))

(define (await-worker-outcome worker)
  (let ((thread (worker-thread worker)))
    (let wait ()
      (or (%worker-outcome thread)
          (begin (await-other-worker thread #f) (wait))))))

;; Ends as the worker did.
(define (take-over-outcome outcome)
  (let ((value (cdr outcome)))
    (case (car outcome)
      ((returned) value)
      ((raised) (raise value))
      ((exited) (exit value))
      (else (error (string-append "a worker has failed: " (report-headline value)))))))

;; The first line of a report, without the "error: " that it begins with.
(define (report-headline report)
  (string-copy (read-line (open-input-string report)) (string-length "error: ")))

(define (join-worker worker)
  (take-over-outcome (await-worker-outcome worker)))

(define (worker-join-event worker handler)
  (require-procedure handler)
  (let ((thread (worker-thread worker)))
    (make-descriptor-event (worker-descriptor thread #f) #f
                           (lambda () (or (%worker-outcome thread) not-yet))
                           (lambda (outcome)
                             (call-with-values (lambda () (take-over-outcome outcome)) handler)))))

;;; Channels

(define-record-type worker-channel
  (new-worker-channel queue)
  worker-channel?
  (queue worker-channel-queue))

(define (make-worker-channel #!optional (capacity #f))
  (new-worker-channel (%make-worker-channel capacity)))

(define (worker-channel-send! channel value)
  (let ((queue (worker-channel-queue channel)))
    (let offer ()
      (unless (call-detached '() (lambda () (%worker-channel-offer! queue value)))
        (await-other-worker queue #t)
        (offer)))))

;; What arrives is a copy, so it is never the queue itself.
(define (worker-channel-receive! channel)
  (let ((queue (worker-channel-queue channel)))
    (let take ()
      (let ((value (%worker-channel-take! queue queue)))
        (if (eq? value queue)
            (begin (await-other-worker queue #f) (take))
            value)))))

(define (worker-receive-event channel handler)
  (let ((queue (worker-channel-queue channel)))
    (make-descriptor-event (worker-descriptor queue #f) #f
                           (lambda () (%worker-channel-take! queue not-yet))
                           handler)))

(define (worker-channel-close! channel)
  (%worker-channel-close! (worker-channel-queue channel)))

;;; Mapping
;;;
;;; The list is cut into *shares*, which workers take from a channel in order, as each is free. Every
;;; worker gets the whole list in one copy with the procedure, so that the two still have in common
;;; whatever they had.

(define (processor-count) (%processor-count))

(define worker-count
  (make-parameter (processor-count)
                  (lambda (count)
                    (unless (and (%fixnum? count) (< 0 count))
                      (wrong-operand "expected a positive number of workers, got" count))
                    count)))

(define (parallel-map procedure items . other-lists)
  (require-procedure procedure)
  (if (null? other-lists)
      (map-in-workers procedure (list->vector items))
      (map-in-workers (lambda (arguments) (apply procedure arguments))
                      (list->vector (apply map list items other-lists)))))

;; With this many, a worker that draws a slow share last does not keep the others waiting for long.
(define shares-per-worker 64)

(define (map-in-workers procedure items)
  (let* ((size (vector-length items))
         (count (min (worker-count) size))
         (share-size (+ 1 (quotient size (* (worker-count) shares-per-worker))))
         (starts (make-worker-channel))
         (failures (make-worker-channel)))
    (define (map-share start)
      (let next ((index start) (results '()))
        (if (< index (min size (+ start share-size)))
            (next (+ index 1) (cons (procedure (vector-ref items index)) results))
            (cons start (list->vector (reverse results))))))
    (do ((start 0 (+ start share-size)))
        ((>= start size) (worker-channel-close! starts))
      (worker-channel-send! starts start))
    (let ((outcomes
           (call-with-clean-up
            (lambda ()
              (map await-worker-outcome
                   (start-workers (lambda (index) (map-shares map-share starts failures index))
                                  count)))
            (lambda () (discard-shares! starts)))))
      (take-over-earliest-failure failures outcomes)
      (join-shares (append-map take-over-outcome outcomes) size))))

;; What one worker does. If it fails, it tells `failures` where, and leaves the others nothing more.
(define (map-shares map-share starts failures index)
  (let ((start #f))
    (call-with-clean-up
     (lambda ()
       (let next ((shares '()))
         (set! start (worker-channel-receive! starts))
         (if (eof-object? start) shares (next (cons (map-share start) shares)))))
     (lambda ()
       (unless (eof-object? start)
         (discard-shares! starts)
         (worker-channel-send! failures (cons start index)))))))

(define (discard-shares! starts)
  (unless (eof-object? (worker-channel-receive! starts))
    (discard-shares! starts)))

;; Every share before one that failed has been finished, so this is the failure that `map` would meet.
(define (take-over-earliest-failure failures outcomes)
  (worker-channel-close! failures)
  (let next ((earliest #f))
    (let ((failure (worker-channel-receive! failures)))
      (cond ((pair? failure)
             (next (if (and earliest (< (car earliest) (car failure))) earliest failure)))
            (earliest (take-over-outcome (list-ref outcomes (cdr earliest))))))))

(define (join-shares shares size)
  (let ((results (make-vector size #f)))
    (for-each (lambda (share) (vector-copy! results (car share) (cdr share))) shares)
    (vector->list results)))
