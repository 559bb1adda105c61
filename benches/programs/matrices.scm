;;; Multiplies matrices held as lists of lists: nested maps, apply, and map over many lists at
;;; once.
;;;
;;; kind: lists
;;; input: (40 300)
;;; answer: 8067219

(define modulus 10007)

(define (tabulate count make-item)
  (let loop ((index 0))
    (if (= index count)
        '()
        (cons (make-item index) (loop (+ index 1))))))

(define (transpose matrix)
  (apply map list matrix))

(define (dot-product row column)
  (remainder (apply + (map * row column)) modulus))

(define (multiply left right)
  (let ((columns (transpose right)))
    (map (lambda (row) (map (lambda (column) (dot-product row column)) columns))
         left)))

(define (run input)
  (let* ((size (car input))
         (base (tabulate size (lambda (i) (tabulate size (lambda (j) (+ (* i i j) i (* j j))))))))
    (do ((exponent 1 (+ exponent 1))
         (power base (multiply power base)))
        ((= exponent (cadr input))
         (apply + (map (lambda (row) (apply + row)) power))))))
