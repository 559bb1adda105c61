;;; The part of a continuation that is not frames.
;;;
;;; A continuation is the back end's frames and a chain of *extents*, one for each `dynamic-wind`,
;;; exception handler, parameter binding and prompt that control is inside. An extent is an *entry*,
;;; which says what was installed and means the same anywhere, placed on an outer extent. Neither
;;; ever changes.
;;;
;;; A delimited continuation takes entries with it, and places them on the extent in which it is
;;; resumed. So no frame may assume that it returns to the extent in which it was made: it leaves
;;; with `leave-extent!`, and goes back to a saved extent only after checking what that stands on.

;; The last three fields sum up the chain, so that nothing but a prompt is ever searched for.
(define-record-type extent
  (make-extent entry outer wind handler bindings)
  extent?
  (entry extent-entry)
  (outer extent-outer)
  (wind extent-wind)          ; the innermost `dynamic-wind`, or #f
  (handler extent-handler)    ; the current handler's entry and the extent outside it, or #f
  (bindings extent-bindings)) ; the binding in force for each parameter that has one

(define outermost-extent (make-extent #f #f #f #f '()))
(define current-extent outermost-extent)

;; This is never #f. So the compiler sees that `current-extent` is always an extent, and checks it
;; nowhere.
(define-inline (extent-outside extent)
  (or (extent-outer extent) (begin (%seldom) outermost-extent)))

(define-inline (leave-extent!) (set! current-extent (extent-outside current-extent)))

;; Calls the thunk in the extent that has just been entered, and then leaves it.
(define-inline (call-then-leave thunk)
  (let ((result (thunk)))
    (leave-extent!)
    result))

;; Enters an entry that affects no handler, parameter or `dynamic-wind`.
(define-inline (enter-plain! entry)
  (let ((outer current-extent))
    (set! current-extent
          (make-extent entry outer
                       (extent-wind outer) (extent-handler outer) (extent-bindings outer)))))

;;; Winding

(define-record-type winder
  (make-winder before after)
  winder?
  (before winder-before)
  (after winder-after))

;; A winder in its place. The depth counts the winds that it is inside, and itself.
(define-record-type wind
  (make-wind winder outside depth)
  wind?
  (winder wind-winder)
  (outside wind-outside)
  (depth wind-depth))

(define-inline (depth-of-wind wind) (if wind (wind-depth wind) 0))

(define (enter-winder! winder)
  (let* ((outer current-extent)
         (wind (make-wind winder outer (%fixnum+ (depth-of-wind (extent-wind outer)) 1))))
    (set! current-extent
          (make-extent winder outer wind (extent-handler outer) (extent-bindings outer)))))

(define (dynamic-wind before thunk after)
  (require-procedure thunk)
  (require-procedure after)
  (before)
  (enter-winder! (make-winder before after))
  (let ((result (call-then-leave thunk)))
    (after)
    result))

;; Makes `target` the current extent, running the thunks of the winds that are left and entered.
(define (travel-to! target)
  (let travel ((from (extent-wind current-extent)) (to (extent-wind target)))
    (cond ((eq? from to))
          ((< (depth-of-wind from) (depth-of-wind to))
           (travel from (extent-wind (wind-outside to)))
           (set! current-extent (wind-outside to))
           ((winder-before (wind-winder to))))
          (else
           (set! current-extent (wind-outside from))
           ((winder-after (wind-winder from)))
           (travel (extent-wind (wind-outside from)) to))))
  (set! current-extent target))

(define (unwind-all!) (travel-to! outermost-extent))

;;; Whole continuations

(define (travel-and-resume extent frames result)
  (travel-to! extent)
  (%resume frames result))

(define-tail-calling call-with-current-continuation (lambda (receiver) (pass-continuation receiver))
  ((_ receiver) (pass-continuation receiver)))

(define-inline (pass-continuation receiver)
  (%capture frames
    (let ((extent current-extent))
      (receiver (lambda (#!optional first . more)
                  (let ((result (arguments->values first more)))
                    (if (eq? extent current-extent)
                        (%resume frames result)
                        (begin (%seldom) (travel-and-resume extent frames result)))))))))
