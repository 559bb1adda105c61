;;; Sums, differences and products where a complex number is expected, on what is and is not one.

(define (operations z w)
  (for-each (lambda (result) (write result) (display " "))
            (list (+ z w) (- z w) (- w z) (* z w) (* 2 z) (- 1.5 z) (+ z 0.5-1.0i)))
  (newline))

(operations (make-rectangular 1.5 2.0) (make-rectangular -0.5 4.0))
(operations (make-rectangular 1.0 0.0) 3)
(operations (make-rectangular 1 2) 1/2)
(operations 4 5)
(operations (make-rectangular (expt 2.0 70) +inf.0) 0.5)
