;;; Folds every path through a complete tree, while a state that is not undone runs through all the
;;; resumptions.
;;;
;;; kind: multi-shot
;;; input: 16
;;; answer: 1005

(define-effect go-left?)

(define state 0)

(define (combine a b) (remainder (abs (+ (- a (* 503 b)) 37)) 1009))

;; A node is a value and a pair of children.
(define (complete-tree height)
  (if (= height 0)
      '()
      (let ((child (complete-tree (- height 1))))
        (cons height (cons child child)))))

(define (explore tree)
  (if (null? tree)
      state
      (let ((child (if (perform go-left?) (cadr tree) (cddr tree))))
        (set! state (combine state (car tree)))
        (combine (car tree) (explore child)))))

(define (path-results tree)
  (handle (explore tree)
    ((go-left?) resume (let* ((left (resume #t)) (right (resume #f))) (append left right)))
    (return (result) (list result))))

(define (largest numbers)
  (do ((rest numbers (cdr rest))
       (most 0 (max most (car rest))))
      ((null? rest) most)))

(define (run height)
  (let ((tree (complete-tree height)))
    (do ((rounds 10 (- rounds 1)))
        ((= rounds 0) state)
      (set! state (largest (path-results tree))))))
