;;; Builds, mirrors and sums short-lived binary trees: every return allocates.
;;;
;;; kind: allocation
;;; input: (15 500)
;;; answer: 58812300371079000

(define (build depth label)
  (if (= depth 0)
      label
      (cons (build (- depth 1) (* 2 label))
            (build (- depth 1) (+ (* 2 label) 1)))))

(define (mirror tree)
  (if (pair? tree)
      (cons (mirror (cdr tree)) (mirror (car tree)))
      tree))

;; Left branches count double, so that the sum tells a tree from its mirror image.
(define (weigh tree)
  (if (pair? tree)
      (+ (* 2 (weigh (car tree))) (weigh (cdr tree)))
      tree))

(define (run input)
  (let ((depth (car input)) (trees (cadr input)))
    (do ((label 0 (+ label 1))
         (total 0 (+ total (weigh (mirror (build depth label))))))
        ((= label trees) total))))
