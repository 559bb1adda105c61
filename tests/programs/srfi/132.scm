;; Sorting, merging and selection.
(import (scheme base) (scheme write) (srfi 1) (srfi 132))
(define (show . items) (write items) (newline))
(define (car<? a b) (< (car a) (car b)))

;; Each item is a key and its first position, so a stable sort has just one answer.
(define items (list-tabulate 200 (lambda (index) (cons (modulo (* index 37) 11) index))))
(define sorted
  (append-map (lambda (key) (filter (lambda (item) (= (car item) key)) items)) (iota 11)))
(show (equal? sorted (list-sort car<? items))
      (equal? sorted (vector->list (vector-stable-sort car<? (list->vector items))))
      (every (lambda (rank)
               (= (car (list-ref sorted rank))
                  (car (vector-select! car<? (list->vector items) rank))))
             '(0 18 19 100 199)))
(show (list-sort < '()) (vector-sort < '#(5 3 1 0) 1 3)
      (let ((v (vector 5 3 1 0))) (vector-sort! < v 1) v))
(show (list-sorted? < '(1 1 2)) (vector-sorted? < '#(3 1 2)) (vector-sorted? < '#(3 1 2) 1))
(show (list-merge car<? '((1 a) (2 a)) '((1 b))) (list-merge! < (list 1 4) (list 2 3))
      (vector-merge < '#(9 1 4) '#(2) 1))
(show (list-delete-neighbor-dups = '(1 1.0 2 1)) (list-delete-neighbor-dups! = (list 1 1 2 2))
      (vector-delete-neighbor-dups = '#(0 1 1 2) 1) (vector-delete-neighbor-dups! = (vector 1 1 2)))
(show (vector-find-median < '#() 'none) (vector-find-median < '#(4 1 3 2) 0)
      (vector-find-median! < (vector 4 1) 0 list)
      (let ((v (vector 5 1 4 2 3))) (vector-separate! < v 2) (vector-sort < v 0 2)))

;; Input that is in order already, wholly or in part, or backwards.
(show (map (lambda (items) (equal? (list-sort < items) (iota (length items))))
           (list '() '(0) (iota 64) (reverse (iota 64)) (reverse (iota 63))
                 (append (iota 30 40) (iota 40)))))
