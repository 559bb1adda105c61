;;; Simulates the queues of a shop, event by event: several record types, mutable fields and a
;;; skew heap.
;;;
;;; kind: records
;;; input: 2000000
;;; answer: (10993785 129924601)

(define seed 1)

(define (random-below limit)
  (set! seed (remainder (* seed 48271) 2147483647))
  (remainder seed limit))

(define-record-type event
  (make-event time subject)
  event?
  (time event-time)
  (subject event-subject))

(define-record-type shopper
  (make-shopper arrival items)
  shopper?
  (arrival shopper-arrival)
  (items shopper-items))

(define-record-type till
  (make-till waiting free-at)
  till?
  (waiting till-waiting set-till-waiting!)
  (free-at till-free-at set-till-free-at!))

(define-record-type heap
  (make-heap top left right)
  heap?
  (top heap-top)
  (left heap-left)
  (right heap-right))

(define (meld a b)
  (cond ((not a) b)
        ((not b) a)
        ((< (event-time (heap-top b)) (event-time (heap-top a))) (meld b a))
        (else (make-heap (heap-top a) (meld (heap-right a) b) (heap-left a)))))

(define (schedule agenda moment subject)
  (meld agenda (make-heap (make-event moment subject) #f #f)))

(define (schedule-shopper agenda now)
  (let ((arrival (+ now (random-below 12))))
    (schedule agenda arrival (make-shopper arrival (+ 1 (random-below 80))))))

(define (shortest-queue tills)
  (do ((rest (cdr tills) (cdr rest))
       (best (car tills) (if (< (till-waiting (car rest)) (till-waiting best)) (car rest) best)))
      ((null? rest) best)))

;; Returns the moment at which the shopper will have paid.
(define (join-queue! checkout customer)
  (let ((finish (+ (max (shopper-arrival customer) (till-free-at checkout))
                   (shopper-items customer))))
    (set-till-waiting! checkout (+ (till-waiting checkout) 1))
    (set-till-free-at! checkout finish)
    finish))

(define (run shoppers)
  (let ((tills (map (lambda (opening) (make-till 0 opening)) '(0 0 0 0 10 20 30 40))))
    (let loop ((agenda (schedule-shopper #f 0)) (served 0) (time-spent 0))
      (let ((now (event-time (heap-top agenda)))
            (subject (event-subject (heap-top agenda)))
            (later (meld (heap-left agenda) (heap-right agenda))))
        (cond ((= served shoppers) (list now time-spent))
              ((shopper? subject)
               (let* ((checkout (shortest-queue tills))
                      (finish (join-queue! checkout subject)))
                 (loop (schedule-shopper (schedule later finish checkout) now)
                       served
                       (+ time-spent (- finish now)))))
              (else
               (set-till-waiting! subject (- (till-waiting subject) 1))
               (loop later (+ served 1) time-spent)))))))
