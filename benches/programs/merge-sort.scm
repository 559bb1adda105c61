;;; Sorts lists of random integers by a functional merge sort that takes its ordering as an
;;; argument.
;;;
;;; kind: sorting
;;; input: (50000 30)
;;; answer: 247181417

(define seed 1)

(define (random-below limit)
  (set! seed (remainder (* seed 48271) 2147483647))
  (remainder seed limit))

(define (random-list size)
  (do ((count 0 (+ count 1))
       (items '() (cons (random-below 1000000) items)))
      ((= count size) items)))

(define (merge before? left right)
  (cond ((null? left) right)
        ((null? right) left)
        ((before? (car right) (car left)) (cons (car right) (merge before? left (cdr right))))
        (else (cons (car left) (merge before? (cdr left) right)))))

(define (merge-sort before? items)
  (let sort-prefix ((items items) (size (length items)))
    (case size
      ((0) '())
      ((1) (list (car items)))
      (else (let ((half (quotient size 2)))
              (merge before?
                     (sort-prefix items half)
                     (sort-prefix (list-tail items half) (- size half))))))))

(define (checksum items sum)
  (if (null? items)
      sum
      (checksum (cdr items) (remainder (+ (* sum 31) (car items)) 1000000007))))

(define (run input)
  (let ((size (car input)))
    (do ((rounds (cadr input) (- rounds 1))
         (sum 0 (checksum (merge-sort (if (even? rounds) < >) (random-list size)) sum)))
        ((= rounds 0) sum))))
