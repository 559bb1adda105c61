;;; Sums a complete tree through a stream whose tails are resumptions, called after their handler
;;; has returned.
;;;
;;; kind: one-shot
;;; input: 23
;;; answer: 16777191

(define-effect produce)

(define (complete-tree height)
  (and (> height 0)
       (let ((child (complete-tree (- height 1))))
         (vector child height child))))

(define (walk tree)
  (when tree
    (walk (vector-ref tree 0))
    (perform produce (vector-ref tree 1))
    (walk (vector-ref tree 2))))

(define (tree->stream tree)
  (handle (walk tree)
    ((produce item) resume (cons item resume))
    (return (ignored) '())))

(define (run height)
  (do ((stream (tree->stream (complete-tree height)) ((cdr stream) #f))
       (sum 0 (+ sum (car stream))))
      ((null? stream) sum)))
