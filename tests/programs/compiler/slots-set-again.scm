;; The write barrier skips a slot that it has lately remembered. Here old slots go back and forth
;; between young objects and immediates, and many of them share a place in the barrier's table.
(import (scheme base) (scheme write) (only (pronk weak) collect-garbage))

(define size 2500)
(define slots (make-vector size #f))

(define (fill! make)
  (do ((index 0 (+ index 1)))
      ((= index size))
    (vector-set! slots index (make index))))

(define (total)
  (do ((index 0 (+ index 1))
       (sum 0 (+ sum (car (vector-ref slots index)))))
      ((= index size) sum)))

(collect-garbage)
(do ((round 0 (+ round 1)))
    ((= round 3))
  (fill! list)
  (fill! (lambda (index) #f))
  (fill! (lambda (index) (list (+ index round))))
  ;; This much garbage leads to a minor collection, and then writes over the nursery.
  (do ((count 0 (+ count 1))
       (kept '() (if (= (remainder count 10) 0) '() (cons count kept))))
      ((= count 100000) (display (length kept))))
  (display " ")
  (display (total))
  (newline))
