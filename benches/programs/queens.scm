;;; Counts the ways to place n queens by pruning lists of free squares: a search that makes many
;;; small lists.
;;;
;;; kind: allocation
;;; input: 13
;;; answer: 73712

(define (range from to)
  (if (= from to) '() (cons from (range (+ from 1) to))))

(define (without-attacked columns queen distance)
  (cond ((null? columns) '())
        ((let ((offset (abs (- (car columns) queen))))
           (or (= offset 0) (= offset distance)))
         (without-attacked (cdr columns) queen distance))
        (else (cons (car columns) (without-attacked (cdr columns) queen distance)))))

(define (prune rows queen distance)
  (if (null? rows)
      '()
      (cons (without-attacked (car rows) queen distance)
            (prune (cdr rows) queen (+ distance 1)))))

;; Each row is the list of its columns that no queen attacks yet.
(define (count-solutions rows)
  (if (null? rows)
      1
      (let try ((columns (car rows)) (count 0))
        (if (null? columns)
            count
            (try (cdr columns)
                 (+ count (count-solutions (prune (cdr rows) (car columns) 1))))))))

(define (run size)
  (let ((columns (range 0 size)))
    (count-solutions (map (lambda (row) columns) columns))))
