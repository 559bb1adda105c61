;;; Sums escape times over the Mandelbrot set: a loop whose flonums never need to leave registers.
;;;
;;; kind: floats
;;; input: 500
;;; answer: 13458233

(define iteration-limit 200)

(define (escape-time real imaginary)
  (let loop ((x 0.0) (y 0.0) (count 0))
    (let ((x-squared (* x x)) (y-squared (* y y)))
      (if (or (= count iteration-limit) (> (+ x-squared y-squared) 4.0))
          count
          (loop (+ (- x-squared y-squared) real)
                (+ (* 2.0 x y) imaginary)
                (+ count 1))))))

(define (run size)
  (let ((step (/ 2.5 (inexact size))))
    (define (row-total imaginary)
      (do ((column 0 (+ column 1))
           (total 0 (+ total (escape-time (- (* step (inexact column)) 2.0) imaginary))))
          ((= column size) total)))
    (do ((row 0 (+ row 1))
         (total 0 (+ total (row-total (- (* step (inexact row)) 1.25)))))
        ((= row size) total))))
