;;; The steps that each point of a grid takes to leave the Mandelbrot set.
;;;
;;; kind: arithmetic
;;; input: 1000
;;; answer: 82259361

(define (steps-to-leave real imaginary)
  (let step ((x 0.0) (y 0.0) (steps 0))
    (if (or (fx=? steps 200) (fl>? (fl+ (fl* x x) (fl* y y)) 4.0))
        steps
        (step (fl+ (fl- (fl* x x) (fl* y y)) real) (fl+ (fl* 2.0 x y) imaginary) (fx+ steps 1)))))

(define (run size)
  (define (coordinate index least) (fl+ least (fl/ (fixnum->flonum (fx* 2 index)) (inexact size))))
  (do ((row 0 (fx+ row 1))
       (total 0 (do ((column 0 (fx+ column 1))
                     (total total
                            (fx+ total (steps-to-leave (coordinate column -1.5)
                                                       (coordinate row -1.0)))))
                    ((fx=? column size) total))))
      ((fx=? row size) total)))
