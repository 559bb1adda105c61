;; A generator over a tree. The walk is an ordinary recursive procedure, and is suspended at each
;; leaf in constant time, however deep that leaf lies.
(import (scheme base) (scheme write) (srfi 158))

(define (for-each-leaf visit tree)
  (cond ((pair? tree) (for-each-leaf visit (car tree)) (for-each-leaf visit (cdr tree)))
        ((not (null? tree)) (visit tree))))

(define (leaves tree) (make-for-each-generator for-each-leaf tree))

;; Walks both trees in step, and stops at the first difference.
(define (same-fringe? one other)
  (let ((lefts (leaves one)) (rights (leaves other)))
    (let compare ()
      (let* ((left (lefts)) (right (rights)))
        (and (eqv? left right)
             (or (eof-object? left) (compare)))))))

(define (leaning-left size)
  (do ((leaf 1 (+ leaf 1)) (tree '() (list tree leaf))) ((> leaf size) tree)))

(define (show . items) (for-each display items) (newline))

(show "leaves: " (generator->list (leaves '((1 2) (3 (4)) 5))))
(show "same fringe: " (same-fringe? '((1 2) 3) '(1 (2 (3)))))
(show "different fringe: " (same-fringe? '((1 2) 3) '(1 (3 2))))
(show "first even squares: "
      (generator->list (gmap square (gfilter even? (leaves (leaning-left 10000)))) 4))
