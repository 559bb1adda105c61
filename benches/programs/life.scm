;;; Conway's Life on an unbounded board, counting neighbours in an open-addressed hash table of
;;; integers.
;;;
;;; kind: hash-tables
;;; input: 3000
;;; answer: 565

(define-record-type tally
  (make-tally keys counts)
  tally?
  (keys tally-keys)
  (counts tally-counts))

(define (empty-tally capacity)
  (make-tally (make-vector capacity #f) (make-vector capacity 0)))

(define (tally-add! scores key amount)
  (let* ((keys (tally-keys scores))
         (counts (tally-counts scores))
         (capacity (vector-length keys)))
    (let probe ((slot (modulo (quotient (* key 2654435761) 1024) capacity)))
      (let ((occupant (vector-ref keys slot)))
        (cond ((or (not occupant) (= occupant key))
               (vector-set! keys slot key)
               (vector-set! counts slot (+ amount (vector-ref counts slot))))
              (else (probe (if (= (+ slot 1) capacity) 0 (+ slot 1)))))))))

(define (keys-where wanted? scores)
  (do ((slot (- (vector-length (tally-keys scores)) 1) (- slot 1))
       (keys '() (if (wanted? (vector-ref (tally-counts scores) slot))
                     (cons (vector-ref (tally-keys scores) slot) keys)
                     keys)))
      ((< slot 0) keys)))

(define (cell x y) (+ (* x 8192) y))

(define neighbours
  (map cell '(-1 -1 -1 0 0 1 1 1) '(-1 0 1 -1 1 -1 0 1)))

;; A neighbour scores two and the cell itself one, so the next generation scores five to seven.
(define (next-generation cells)
  (let ((scores (empty-tally (+ 1 (* 12 (length cells))))))
    (for-each (lambda (here)
                (tally-add! scores here 1)
                (for-each (lambda (offset) (tally-add! scores (+ here offset) 2)) neighbours))
              cells)
    (keys-where (lambda (score) (<= 5 score 7)) scores)))

(define acorn (map cell '(1 3 0 1 4 5 6) '(0 1 2 2 2 2 2)))

(define (run generations)
  (do ((generation 0 (+ generation 1))
       (cells acorn (next-generation cells)))
      ((= generation generations) (length cells))))
