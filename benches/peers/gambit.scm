;;; gsc -exe -o PROGRAM FILE
;;;
;;; These declarations promise that no binding changes from outside. Every check stays on.

(declare (standard-bindings) (extended-bindings) (block))

(define (current-jiffy)
  (inexact->exact (round (* (real-time) 1000000))))

(define (jiffies-per-second) 1000000)

;; Gambit 4.9.3 lacks `let-values`. The programs bind one set of values at a time.
(define-macro (let-values bindings . body)
  `(receive ,@(car bindings) ,@body))

