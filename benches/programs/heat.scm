;;; Spreads heat across a square plate by Jacobi relaxation: flonums loaded from and stored into
;;; vectors.
;;;
;;; kind: floats
;;; input: (100 800)
;;; answer: 13764944

(define (make-plate size)
  (let ((plate (make-vector size #f)))
    (do ((row 0 (+ row 1)))
        ((= row size) plate)
      (vector-set! plate row (make-vector size (if (= row 0) 100.0 0.0))))))

(define (relax! new old)
  (let ((edge (- (vector-length old) 1)))
    (do ((row 1 (+ row 1)))
        ((= row edge))
      (let ((above (vector-ref old (- row 1)))
            (here (vector-ref old row))
            (below (vector-ref old (+ row 1)))
            (result (vector-ref new row)))
        (do ((column 1 (+ column 1)))
            ((= column edge))
          (vector-set! result column
                       (* 0.25 (+ (vector-ref above column)
                                  (vector-ref below column)
                                  (vector-ref here (- column 1))
                                  (vector-ref here (+ column 1))))))))))

(define (total-heat plate)
  (let ((total 0.0))
    (vector-for-each
     (lambda (row) (vector-for-each (lambda (heat) (set! total (+ total heat))) row))
     plate)
    total))

(define (run input)
  (let ((size (car input)))
    (let loop ((steps (cadr input)) (old (make-plate size)) (new (make-plate size)))
      (cond ((= steps 0) (exact (round (* 100.0 (total-heat old)))))
            (else (relax! new old)
                  (loop (- steps 1) new old))))))
