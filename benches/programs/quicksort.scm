;;; Sorts a vector of random integers in place: bounds checks and stores into a large vector.
;;;
;;; kind: sorting
;;; input: 2000000
;;; answer: 448161575

(define seed 1)

(define (random-below limit)
  (set! seed (remainder (* seed 48271) 2147483647))
  (remainder seed limit))

(define (swap! items i j)
  (let ((item (vector-ref items i)))
    (vector-set! items i (vector-ref items j))
    (vector-set! items j item)))

;; Returns an index with nothing above the pivot up to it, and nothing below the pivot after it.
(define (partition! items low high)
  (let ((pivot (vector-ref items (quotient (+ low high) 2))))
    (define (scan-up i) (if (< (vector-ref items i) pivot) (scan-up (+ i 1)) i))
    (define (scan-down j) (if (> (vector-ref items j) pivot) (scan-down (- j 1)) j))
    (let loop ((i (scan-up low)) (j (scan-down high)))
      (cond ((>= i j) j)
            (else (swap! items i j)
                  (loop (scan-up (+ i 1)) (scan-down (- j 1))))))))

(define (quicksort! items low high)
  (when (< low high)
    (let ((split (partition! items low high)))
      (quicksort! items low split)
      (quicksort! items (+ split 1) high))))

(define (run size)
  (let ((items (make-vector size 0)))
    (do ((i 0 (+ i 1)))
        ((= i size))
      (vector-set! items i (random-below 100000000)))
    (quicksort! items 0 (- size 1))
    (do ((i 0 (+ i 1))
         (sum 0 (remainder (+ (* sum 31) (vector-ref items i)) 1000000007)))
        ((= i size) sum))))
