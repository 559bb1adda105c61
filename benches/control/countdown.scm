;;; Counts a state down to zero, reading and writing it through effects.
;;;
;;; kind: one-shot
;;; input: 10000000
;;; answer: 0

(define-effect get)
(define-effect put)

(define (count-down)
  (let ((count (perform get)))
    (if (= count 0)
        count
        (begin (perform put (- count 1))
               (count-down)))))

(define (run state)
  (handle (count-down)
    ((get) resume (resume state))
    ((put new) resume (set! state new) (resume #f))))
