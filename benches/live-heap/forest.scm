;;; Keeps 400 trees of half a mebibyte each, and replaces them at random: old data dies in large
;;; pieces.
;;;
;;; kind: live-heap
;;; input: (400 15 2000)
;;; answer: 13107200

(define seed 1)

(define (random-below limit)
  (set! seed (remainder (* seed 48271) 2147483647))
  (remainder seed limit))

(define (build depth)
  (if (= depth 0)
      1
      (cons (build (- depth 1)) (build (- depth 1)))))

(define (count-leaves tree)
  (if (pair? tree)
      (+ (count-leaves (car tree)) (count-leaves (cdr tree)))
      tree))

(define (run input)
  (let* ((size (car input)) (depth (cadr input)) (trees (make-vector size #f)))
    (do ((turn 0 (+ turn 1)))
        ((= turn (+ size (caddr input))))
      (vector-set! trees (if (< turn size) turn (random-below size)) (build depth))
      (tick!))
    (do ((index 0 (+ index 1))
         (total 0 (+ total (count-leaves (vector-ref trees index)))))
        ((= index size) total))))
