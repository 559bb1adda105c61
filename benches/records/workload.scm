;;; Builds a syntax tree ten levels deep and walks it, as many times as the input says. Each node has
;;; a line, and each round adds 3060 to the answer. The other files here define the nodes.

(define (build depth)
  (if (= depth 0)
      (make-literal depth 1)
      (make-sum depth (build (- depth 1)) (build (- depth 1)))))

(define (walk node)
  (+ (node-line node)
     (if (literal? node)
         (literal-value node)
         (+ (walk (sum-left node)) (walk (sum-right node))))))

(define (run rounds)
  (do ((round 0 (+ round 1))
       (total 0 (+ total (walk (build 10)))))
      ((= round rounds) total)))
