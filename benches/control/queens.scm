;;; Counts the ways to place queens, by resuming a choice once for each row.
;;;
;;; kind: multi-shot
;;; input: 11
;;; answer: 2680

(define-effect pick)
(define-effect fail)

(define (safe? row placed distance)
  (or (null? placed)
      (and (not (= row (car placed)))
           (not (= distance (abs (- row (car placed)))))
           (safe? row (cdr placed) (+ distance 1)))))

(define (place size columns)
  (if (= columns 0)
      '()
      (let* ((placed (place size (- columns 1)))
             (row (perform pick size)))
        (if (safe? row placed 1) (cons row placed) (perform fail)))))

(define (run size)
  (handle (place size size)
    ((pick rows) resume
     (do ((row 1 (+ row 1))
          (count 0 (+ count (resume row))))
         ((> row rows) count)))
    ((fail) resume 0)
    (return (placed) 1)))
