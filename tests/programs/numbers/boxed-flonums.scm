;; A flonum of extreme magnitude is an object, so an old object that is given one must be remembered.

(define-record-type cell (make-cell value) cell? (value cell-value set-cell-value!))

(define cell (make-cell 0.0))
(define items (make-vector 1 0.0))
(define garbage #f)

(define (churn)
  (do ((turn 0 (+ turn 1))) ((= turn 100))
    (set! garbage (make-vector 1000 turn))))

(define huge (expt 2.0 600))

(write (let next ((turn 1) (right 0))
         (if (> turn 100)
             right
             (let ((factor (inexact turn)))
               (set-cell-value! cell (* huge factor))
               (vector-set! items 0 (/ factor huge))
               (churn)
               (next (+ turn 1)
                     (if (= (/ (cell-value cell) huge) (* (vector-ref items 0) huge) turn)
                         (+ right 1)
                         right))))))
(newline)
