;;; Builds Huffman trees, then encodes and decodes messages with them: walks down a tree of two
;;; kinds of record.
;;;
;;; kind: trees
;;; input: (30000 50)
;;; answer: 8166393

(define seed 1)

(define (random-below limit)
  (set! seed (remainder (* seed 48271) 2147483647))
  (remainder seed limit))

(define-record-type leaf (make-leaf symbol weight) leaf? (symbol leaf-symbol) (weight leaf-weight))

(define-record-type branch
  (make-branch left right weight)
  branch?
  (left branch-left)
  (right branch-right)
  (weight branch-weight))

(define alphabet-size 64)

(define (weight tree)
  (if (leaf? tree) (leaf-weight tree) (branch-weight tree)))

(define (insert tree forest)
  (if (or (null? forest) (<= (weight tree) (weight (car forest))))
      (cons tree forest)
      (cons (car forest) (insert tree (cdr forest)))))

(define (combine forest)
  (if (null? (cdr forest))
      (car forest)
      (let ((left (car forest)) (right (cadr forest)))
        (combine (insert (make-branch left right (+ (weight left) (weight right)))
                         (cddr forest))))))

(define (huffman-tree message)
  (let ((counts (make-vector alphabet-size 0)))
    (for-each (lambda (symbol) (vector-set! counts symbol (+ 1 (vector-ref counts symbol))))
              message)
    (do ((symbol 0 (+ symbol 1))
         (forest '() (insert (make-leaf symbol (vector-ref counts symbol)) forest)))
        ((= symbol alphabet-size) (combine forest)))))

(define (encode tree message)
  (let ((reversed-codes (make-vector alphabet-size '())))
    (let walk ((tree tree) (path '()))
      (cond ((leaf? tree) (vector-set! reversed-codes (leaf-symbol tree) path))
            (else (walk (branch-left tree) (cons 0 path))
                  (walk (branch-right tree) (cons 1 path)))))
    (do ((rest message (cdr rest))
         (bits '() (append (vector-ref reversed-codes (car rest)) bits)))
        ((null? rest) (reverse bits)))))

(define (decode root bits)
  (let loop ((tree root) (bits bits) (message '()))
    (cond ((leaf? tree) (loop root bits (cons (leaf-symbol tree) message)))
          ((null? bits) (reverse message))
          ((= (car bits) 0) (loop (branch-left tree) (cdr bits) message))
          (else (loop (branch-right tree) (cdr bits) message)))))

(define (random-message size)
  (do ((count 0 (+ count 1))
       (message '() (cons (random-below (+ 1 (random-below alphabet-size))) message)))
      ((= count size) message)))

(define (compressed-size message)
  (let* ((tree (huffman-tree message))
         (bits (encode tree message)))
    (unless (equal? (decode tree bits) message)
      (error "the message did not survive"))
    (length bits)))

(define (run input)
  (do ((messages (cadr input) (- messages 1))
       (total 0 (+ total (compressed-size (random-message (car input))))))
      ((= messages 0) total)))
