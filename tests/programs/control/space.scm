;; options: --heap-limit 1M
;; Loops of captures and resumptions run in constant space.
(import (scheme base) (scheme write) (srfi 158) (pronk control) (pronk effects))
(define (show . items) (write items) (newline))
(define turns 20000)
(define (repeat step) (do ((turn 0 (+ turn 1))) ((= turn turns) 'done) (step turn)))
(define-effect tick)

(define (drive thunk) (call-with-prompt 'tag thunk drive))
(define (drive-shallow thunk) (handle-shallow (thunk) ((tick) resume (drive-shallow resume))))
(define (retry left) (guard (e (#t (if (= left 0) 'done (retry (- left 1))))) (raise left)))

(show (drive (lambda () (repeat (lambda (turn) (abort-to-prompt 'tag)))))
      (reset (repeat (lambda (turn) (shift k (k)))))
      (drive-shallow (lambda () (repeat (lambda (turn) (perform tick)))))
      (handle (repeat (lambda (turn) (perform tick))) ((tick) resume (apply resume '())))
      (retry turns)
      (generator-count even? (make-coroutine-generator repeat)))
