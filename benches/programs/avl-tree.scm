;;; Inserts and deletes random keys in a persistent AVL tree: each change copies a path.
;;;
;;; kind: trees
;;; input: (20000 800000)
;;; answer: (16 100128465)

(define seed 1)

(define (random-below limit)
  (set! seed (remainder (* seed 48271) 2147483647))
  (remainder seed limit))

(define-record-type node
  (make-node left key right height)
  node?
  (left node-left)
  (key node-key)
  (right node-right)
  (height node-height))

(define (height tree)
  (if tree (node-height tree) 0))

(define (join left key right)
  (make-node left key right (+ 1 (max (height left) (height right)))))

(define (rotate-left left key right)
  (join (join left key (node-left right)) (node-key right) (node-right right)))

(define (rotate-right left key right)
  (join (node-left left) (node-key left) (join (node-right left) key right)))

(define (lean tree)
  (- (height (node-right tree)) (height (node-left tree))))

(define (rotated rotate tree)
  (rotate (node-left tree) (node-key tree) (node-right tree)))

(define (balance left key right)
  (case (- (height right) (height left))
    ((2) (rotate-left left key (if (< (lean right) 0) (rotated rotate-right right) right)))
    ((-2) (rotate-right (if (> (lean left) 0) (rotated rotate-left left) left) key right))
    (else (join left key right))))

(define (least tree)
  (if (node-left tree) (least (node-left tree)) (node-key tree)))

;; Adds the key if it is absent, and removes it if it is present.
(define (toggle tree key)
  (if tree
      (let ((left (node-left tree)) (here (node-key tree)) (right (node-right tree)))
        (cond ((< key here) (balance (toggle left key) here right))
              ((> key here) (balance left here (toggle right key)))
              (right (let ((next (least right))) (balance left next (toggle right next))))
              (else left)))
      (join #f key #f)))

(define (fold-tree f result tree)
  (if tree
      (fold-tree f (f (node-key tree) (fold-tree f result (node-left tree))) (node-right tree))
      result))

(define (run input)
  (let ((keys (car input)))
    (do ((changes (cadr input) (- changes 1))
         (tree #f (toggle tree (random-below keys))))
        ((= changes 0) (list (height tree) (fold-tree + 0 tree))))))
