;;; What fibres wait in, by deadline: a binary heap from which any timer can be removed.

(define-record-type timer
  (make-timer deadline serial index fiber alarm)
  timer?
  (deadline timer-deadline)            ; in jiffies
  (serial timer-serial)                ; orders equal deadlines
  (index timer-index set-timer-index!) ; where it is in the heap, or #f once it has left
  (fiber timer-fiber)
  (alarm timer-alarm))                 ; what is called on the timer when it is due

(define-record-type timers
  (new-timers slots count last-serial)
  timers?
  (slots timers-slots set-timers-slots!)
  (count timers-count set-timers-count!)
  (last-serial timers-last-serial set-timers-last-serial!))

(define (make-timers) (new-timers (make-vector 4 #f) 0 0))

;; The timer with the earliest deadline, or #f.
(define-inline (first-timer timers) (vector-ref (timers-slots timers) 0))

(define (timer-earlier? one other)
  (if (= (timer-deadline one) (timer-deadline other))
      (< (timer-serial one) (timer-serial other))
      (< (timer-deadline one) (timer-deadline other))))

;; Puts a timer in the heap, which has a gap at `index`. The gap moves up or down to where it fits.
(define (settle-timer! timers timer index)
  (let ((slots (timers-slots timers)) (count (timers-count timers)))
    (define (put! timer index)
      (vector-set! slots index timer)
      (set-timer-index! timer index))
    (define (earlier-child index)
      (let* ((left (+ index index 1)) (right (+ left 1)))
        (cond ((>= left count) #f)
              ((and (< right count)
                    (timer-earlier? (vector-ref slots right) (vector-ref slots left)))
               right)
              (else left))))
    (let move ((gap index))
      (let ((parent (quotient (- gap 1) 2)) (child (earlier-child gap)))
        (cond ((and (> gap 0) (timer-earlier? timer (vector-ref slots parent)))
               (put! (vector-ref slots parent) gap)
               (move parent))
              ((and child (timer-earlier? (vector-ref slots child) timer))
               (put! (vector-ref slots child) gap)
               (move child))
              (else (put! timer gap)))))))

(define (add-timer! timers deadline fiber alarm)
  (let* ((count (timers-count timers))
         (serial (+ (timers-last-serial timers) 1))
         (timer (make-timer deadline serial #f fiber alarm)))
    (when (= count (vector-length (timers-slots timers)))
      (set-timers-slots! timers (vector-append (timers-slots timers) (make-vector count #f))))
    (set-timers-last-serial! timers serial)
    (set-timers-count! timers (+ count 1))
    (settle-timer! timers timer count)
    timer))

;; It does nothing to a timer that has left already.
(define (remove-timer! timers timer)
  (let ((index (timer-index timer)))
    (when index
      (let* ((count (- (timers-count timers) 1))
             (last (vector-ref (timers-slots timers) count)))
        (vector-set! (timers-slots timers) count #f)
        (set-timers-count! timers count)
        (set-timer-index! timer #f)
        (unless (eq? last timer) (settle-timer! timers last index))))))

(define (seconds->jiffies seconds)
  (unless (and (real? seconds) (finite? seconds))
    (wrong-operand "expected a finite number of seconds, got" seconds))
  (if (exact-integer? seconds)
      (* seconds (jiffies-per-second))
      ;; The limit is thousands of years, and keeps the product finite.
      (exact (ceiling (* (max -1e11 (min (inexact seconds) 1e11)) (jiffies-per-second))))))

(define (seconds-until deadline) (/ (inexact (- deadline (current-jiffy))) (jiffies-per-second)))
