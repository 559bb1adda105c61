;;; Leaving extents for one further out, and entering them again, perhaps somewhere else.
;;;
;;; extents.scm defines the terms: an *extent* is an *entry* placed on an outer extent, and a
;;; *winder* is the entry of a `dynamic-wind`. A winder's thunk may itself be captured and resumed
;;; elsewhere, so these procedures look at the current extent afresh after each one.

;;; Transfers

;; What is given to captured frames in place of a result, to have them make a call in tail position:
;; of `procedure`, with two arguments.
(define-record-type transfer
  (make-transfer procedure first second)
  transfer?
  (procedure transfer-procedure)
  (first transfer-first)
  (second transfer-second))

;; Evaluates the body with `frames` bound to a continuation that takes a result or a transfer. A
;; result goes on to `finish`.
(define-syntax capture-for-transfer
  (syntax-rules ()
    ((_ frames finish body ...)
     (let ((outcome (%capture frames (let () body ...))))
       (if (transfer? outcome)
           ((transfer-procedure outcome) (transfer-first outcome) (transfer-second outcome))
           (finish outcome))))))

;;; One entry at a time

;; Leaves extents until the current one has an entry that is `wanted?`. Gives the entries that it
;; left, outermost first.
(define-inline (leave-until! wanted?)
  (let leave ((entries '()))
    (let ((entry (extent-entry current-extent)))
      (if (wanted? entry)
          entries
          (begin (leave-entry! entry)
                 (leave (cons entry entries)))))))

;; `entry` is that of the current extent, and is #f for the outermost.
(define (leave-entry! entry)
  (unless entry (%fail "a dynamic-wind thunk has left the extent that control was going to" '()))
  (leave-extent!)
  (when (winder? entry) ((winder-after entry))))

;; Enters a new extent with this entry, and runs no thunk.
(define (enter-entry! entry)
  (cond ((winder? entry) (enter-winder! entry))
        ((binding? entry) (enter-binding! entry))
        ((procedure? entry) (enter-handler! entry))
        ((eq? entry 'handling) (enter-handling!))
        (else (enter-plain! entry))))

(define-inline (run-before-thunk entry)
  (when (winder? entry) ((winder-before entry))))

(define (enter-entries! entries)
  (for-each (lambda (entry) (run-before-thunk entry) (enter-entry! entry)) entries))

;;; Stepping outside, and back in

;; Whether going from one extent to the other runs no thunk.
(define-inline (same-wind? one other) (eq? (extent-wind one) (extent-wind other)))

;; Leaves the extent that placed `entry` on `outside`, and all those inside it.
(define-inline (step-outside! entry outside)
  (if (same-wind? current-extent outside)
      (set! current-extent outside)
      (unwind-through! entry (extent-wind outside))))

;; Leaves the extent whose entry is `target`. An inner extent may have the same entry, so this first
;; leaves every winder that is inside `wind`, the one that was innermost when `target` was entered.
(define (unwind-through! target wind)
  (let ((winds (- (depth-of-wind (extent-wind current-extent)) (depth-of-wind wind))))
    (do ((remaining winds (- remaining 1)))
        ((eq? remaining 0))
      (leave-until! winder?)
      (leave-entry! (extent-entry current-extent)))
    (leave-until! (lambda (entry) (eq? entry target)))
    (leave-extent!)))

;; Enters the extents that lead from `outside` to `inside`, or copies of them if the current extent
;; is no longer `outside`. It calls `prepare` on each entry first.
(define (retrace! outside inside prepare)
  (unless (eq? inside outside)
    (retrace! outside (extent-outer inside) prepare)
    (prepare (extent-entry inside))
    (if (eq? current-extent (extent-outer inside))
        (set! current-extent inside)
        (enter-entry! (extent-entry inside)))))

;; Calls the thunk as if from `outside`, on which `entry` was placed, but on the current frames.
(define-inline (call-outside entry outside thunk)
  (let ((inside current-extent))
    (step-outside! entry outside)
    (let ((result (thunk)))
      (if (and (eq? current-extent outside) (same-wind? inside outside))
          (set! current-extent inside)
          (retrace! outside inside run-before-thunk))
      result)))
