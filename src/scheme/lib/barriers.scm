;;; Callbacks, from C or from a Rust host, whose caller's machine frame must not be skipped.
;;;
;;; A callback runs inside a *barrier*, which is an extent like that of `dynamic-wind`. Control that
;;; leaves the callback early stops at the barrier until the caller has returned, and then goes on.
;;; It may come back in, as `guard` does to raise again, but there is then no caller to return to.

;; The barrier is known by `mark`, a thunk that does nothing. `leave` abandons the callback, and has
;; a thunk called once the caller has returned.
(define (call-behind-barrier mark leave complaint thunk)
  (let ((caller-waiting? #t))
    (define (let-caller-return)
      (when caller-waiting?
        (set! caller-waiting? #f)
        (%capture frames (leave (lambda () (%resume frames #f))))))
    (enter-winder! (make-winder mark let-caller-return))
    (let ((result (call-then-leave thunk)))
      (unless caller-waiting? (%fail complaint '()))
      (set! caller-waiting? #f)
      result)))

;; Whether there is a barrier with this mark between here and an outer extent.
(define (behind-barrier? mark outer)
  (let search ((wind (extent-wind current-extent)))
    (and (not (eq? wind (extent-wind outer)))
         (or (eq? (winder-before (wind-winder wind)) mark)
             (search (extent-wind (wind-outside wind)))))))
