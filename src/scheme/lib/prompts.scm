;;; Prompts and delimited continuations: `(pronk control)`.
;;;
;;; A prompt cuts the frames into segments. Its entry holds the frames beneath it, and its body
;;; starts afresh on a shared frame that returns through the innermost prompt. So the frames up to a
;;; prompt are just the current frames, which the back end captures in constant time, and a
;;; delimited continuation is those frames and the entries between. After Dybvig, Peyton Jones and
;;; Sabry (2007).

(define-record-type prompt
  (make-prompt key frames)
  prompt?
  (key prompt-key)
  (frames prompt-frames))

(define-inline (enter-prompt! key frames) (enter-plain! (make-prompt key frames)))
(define-inline (prompt-for? key entry) (and (prompt? entry) (eq? (prompt-key entry) key)))

;; The extent of the innermost prompt with a key, or #f.
(define (find-prompt key)
  (let search ((extent current-extent))
    (and extent
         (if (prompt-for? key (extent-entry extent)) extent (search (extent-outer extent))))))

(define-inline (leave-to-prompt! key) (leave-until! (lambda (entry) (prompt-for? key entry))))

;; Gives an outcome to the frames beneath the prompt that is the current entry.
(define-inline (return-through-prompt outcome)
  (let ((prompt (extent-entry current-extent)))
    (leave-extent!)
    (%resume (prompt-frames prompt) outcome)))

;;; Segments

(define (capture-segment-base finish)
  (%capture bottom ((%capture starter (%resume finish (cons bottom starter))))))

;; The call goes through `apply` to give the bottom a frame of its own, which is made only once. A
;; failed primitive must be raised by the library, which alone knows how a backtrace goes on.
(define (make-segment-base)
  (%capture finish
    (begin (raise-failures!)
           (return-through-prompt (apply capture-segment-base (list finish))))))

(define segment-base (make-segment-base))

;; The frames of a segment that has nothing left to do.
(define segment-bottom (car segment-base))

;; Frames that call the thunk that they are given, on `segment-bottom`.
(define segment-starter (cdr segment-base))

;; Frames are not copied to a worker, so it makes its own.
(define (renew-segment-base!)
  (let ((base (make-segment-base)))
    (set! segment-bottom (car base))
    (set! segment-starter (cdr base))))

(define-inline (resume-segment frames entries result)
  (unless (null? entries) (enter-entries! entries))
  (%resume frames result))

;; The key of a prompt that only joins two segments, and that nothing looks for.
(define seam (list 'seam))

;; A procedure that resumes a delimited continuation, and returns what that does. A call in tail
;; position needs no seam; with one, a loop of captures and resumptions would pile them up.
(define-inline (composable-continuation frames entries)
  (lambda (#!optional first . more)
    (%capture beneath
      (begin (unless (eq? beneath segment-bottom) (enter-prompt! seam beneath))
             (resume-segment frames entries (arguments->values first more))))))

;;; Tagged prompts

(define (make-prompt-tag #!optional (name "prompt")) (list name))

(define-tail-calling (call-with-prompt tag thunk handler)
  (require-procedure thunk)
  (require-procedure handler)
  (let ((outcome (%capture beneath
                   (begin (enter-prompt! tag beneath)
                          (%resume segment-starter thunk)))))
    (if (abort? outcome)
        (apply handler (abort-continuation outcome) (abort-arguments outcome))
        outcome)))

(define-record-type abort
  (make-abort continuation arguments)
  abort?
  (continuation abort-continuation)
  (arguments abort-arguments))

(define (abort-to-prompt tag . arguments)
  (unless (find-prompt tag) (wrong-operand "there is no prompt with the tag" tag))
  (%capture frames
    (let ((entries (leave-to-prompt! tag)))
      (return-through-prompt (make-abort (composable-continuation frames entries) arguments)))))

;;; Shift and reset

(define reset-key (list 'reset))

;; A `reset` directly inside another adds nothing.
(define-inline (enter-reset! beneath)
  (unless (and (eq? beneath segment-bottom) (prompt-for? reset-key (extent-entry current-extent)))
    (enter-prompt! reset-key beneath)))

(define-tail-calling (call-with-reset thunk)
  (%capture beneath
    (begin (enter-reset! beneath)
           (%resume segment-starter thunk))))

(define (call-with-shift receiver)
  (unless (find-prompt reset-key) (%fail "there is no enclosing reset" '()))
  (%capture frames
    (let* ((entries (leave-to-prompt! reset-key))
           (continuation (lambda (#!optional first . more)
                           (%capture beneath
                             (begin (enter-reset! beneath)
                                    (resume-segment frames entries
                                                    (arguments->values first more)))))))
      (%resume segment-starter (lambda () (receiver continuation))))))

(define-syntax reset
  (syntax-rules ()
    ((_ body more ...) (call-with-reset (lambda () body more ...)))))

(define-syntax shift
  (syntax-rules ()
    ((_ continuation body more ...) (call-with-shift (lambda (continuation) body more ...)))))

;;; Escapes

;; An escape needs no segment of its own: its entry only marks where to unwind to.
(define (call-with-escape-continuation receiver)
  (%capture frames
    (let ((mark (list 'escape)))
      (enter-plain! mark)
      (call-then-leave
       (lambda ()
         (receiver (lambda (#!optional first . more)
                     (escape-to mark frames (arguments->values first more)))))))))

(define (escape-to mark frames result)
  (let search ((extent current-extent))
    (cond ((not extent) (%fail "the escape continuation was called outside its extent" '()))
          ((eq? (extent-entry extent) mark)
           (step-outside! mark (extent-outside extent))
           (%resume frames result))
          (else (search (extent-outer extent))))))

(define-syntax let/ec
  (syntax-rules ()
    ((_ escape body more ...) (call-with-escape-continuation (lambda (escape) body more ...)))))
