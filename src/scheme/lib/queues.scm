;;; The queues that fibres wait in: by arrival, and by deadline.

(define-record-type queue
  (queue-of items last)
  queue?
  (items queue-items set-queue-items!)
  (last queue-last set-queue-last!)) ; the last pair of the items, or #f

(define (make-queue) (queue-of '() #f))
(define-inline (queue-empty? queue) (null? (queue-items queue)))

(define (enqueue! queue item)
  (let ((pair (list item)))
    (if (queue-empty? queue) (set-queue-items! queue pair) (set-cdr! (queue-last queue) pair))
    (set-queue-last! queue pair)))

;; The pair is cut loose: if it is old, it would carry every later pair through a minor collection.
(define (dequeue! queue)
  (let ((pair (queue-items queue)))
    (set-queue-items! queue (cdr pair))
    (set-cdr! pair '())
    (when (queue-empty? queue) (set-queue-last! queue #f))
    (car pair)))

(define (queue-remove! queue unwanted)
  (let ((items (queue-items queue)))
    (set-queue-items! queue '())
    (set-queue-last! queue #f)
    (for-each (lambda (item) (unless (eq? item unwanted) (enqueue! queue item))) items)))

;; A skew heap, with the earliest deadline at its root. The empty one is #f.
(define-record-type timers
  (make-timers deadline item left right)
  timers?
  (deadline first-deadline)
  (item first-due)
  (left timers-left)
  (right timers-right))

(define (merge-timers a b)
  (cond ((not a) b)
        ((not b) a)
        ((< (first-deadline b) (first-deadline a)) (merge-timers b a))
        (else (make-timers (first-deadline a) (first-due a)
                           (merge-timers (timers-right a) b) (timers-left a)))))

(define (add-timer timers deadline item) (merge-timers timers (make-timers deadline item #f #f)))
(define (later-timers timers) (merge-timers (timers-left timers) (timers-right timers)))
