;;; Comes between a header and a program of `live-heap`. The program calls `tick!` after each
;;; millisecond or less of work, so the longest time between two calls is its longest pause.

(define last-tick #f)
(define longest-pause 0)

(define (tick!)
  (let ((now (current-jiffy)))
    (when last-tick
      (set! longest-pause (max longest-pause (- now last-tick))))
    (set! last-tick now)))

(define (write-longest-pause)
  (write (quotient (* longest-pause 1000000) (jiffies-per-second)))
  (newline))

