;;; Counts random keys in one persistent search tree of 200 MB, copying the path to each: old data
;;; dies one node at a time, all over the heap.
;;;
;;; kind: live-heap
;;; input: (6500000 1500000)
;;; answer: 1500000

(define seed 1)

(define (random-below limit)
  (set! seed (remainder (* seed 48271) 2147483647))
  (remainder seed limit))

(define-record-type node
  (make-node left count right)
  node?
  (left node-left)
  (count node-count)
  (right node-right))

;; The key of a node is the middle of the range that it stands for.
(define (middle low high)
  (quotient (+ low high) 2))

(define (build low high)
  (when (> (- high low) 1000)
    (tick!))
  (and (< low high)
       (let* ((left (build low (middle low high)))
              (right (build (+ (middle low high) 1) high)))
         (make-node left 0 right))))

(define (add tree key low high)
  (let ((here (middle low high))
        (left (node-left tree))
        (count (node-count tree))
        (right (node-right tree)))
    (cond ((< key here) (make-node (add left key low here) count right))
          ((> key here) (make-node left count (add right key (+ here 1) high)))
          (else (make-node left (+ count 1) right)))))

(define (total tree)
  (if tree
      (+ (total (node-left tree)) (node-count tree) (total (node-right tree)))
      0))

(define (run input)
  (let ((size (car input)))
    (do ((turn 0 (+ turn 1))
         (tree (build 0 size) (add tree (random-below size) 0 size)))
        ((= turn (cadr input)) (total tree))
      (when (zero? (remainder turn 100))
        (tick!)))))
