;; Loaded by redefinition.scm.

(define (side n) n)
(define (area n) (* (side n) (side n)))
(define (total-area sizes) (if (null? sizes) 0 (+ (area (car sizes)) (total-area (cdr sizes)))))
(define (measurer n) (lambda () (side n)))

(define (sum-of-sides count visit)
  (do ((i 0 (+ i 1))
       (sum 0 (+ sum (side 1))))
      ((= i count) sum)
    (visit i)))

(define (count-down n) (if (= n 0) 'done (count-down (- n 1))))

(define-record-type box (make-box width) box? (width box-width))
(define (width-of box) (box-width box))
