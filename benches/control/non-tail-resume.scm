;;; A handler that has work left after each resumption, so that its clauses pile up.
;;;
;;; kind: one-shot
;;; input: 10000
;;; answer: 860

(define-effect operate)

(define (operate-down count result)
  (if (= count 0)
      result
      (begin (perform operate count)
             (operate-down (- count 1) result))))

(define (run count)
  (do ((rounds 1000 (- rounds 1))
       (result 0 (handle (operate-down count result)
                   ((operate operand) resume
                    (remainder (abs (+ (- operand (* 503 (resume #f))) 37)) 1009)))))
      ((= rounds 0) result)))
