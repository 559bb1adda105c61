;;; SRFI 158: making generators.

;; The generator of `(element state)` for each state from `start` until one is `done?`.
(define-inline (stepping-generator start done? element next)
  (let ((state start))
    (lambda ()
      (let ((now state))
        (if (done? now)
            (%eof)
            (let ((item (element now)))
              (set! state (next now))
              item))))))

(define (list->generator items) (stepping-generator items null-list? car cdr))
(define (generator . items) (list->generator items))
(define (circular-generator item . more) (list->generator (apply circular-list item more)))

;; `number`, made inexact if `other` is.
(define (as-exact-as other number) (if (exact? other) number (inexact number)))

(define (make-iota-generator size #!optional (start 0) (step 1))
  (let ((start (as-exact-as step start)))
    (stepping-generator 0
                        (lambda (index) (>= index size))
                        (lambda (index) (nth-step start step index))
                        (lambda (index) (+ index 1)))))

(define (make-range-generator start #!optional (end #f) (step 1))
  (stepping-generator (as-exact-as step start)
                      (lambda (number) (and end (>= number end)))
                      (lambda (number) number)
                      (lambda (number) (+ number step))))

(define (indexed-generator size-of element sequence start end)
  (let ((end (if (%absent? end) (size-of sequence) end)))
    (require-range start end (size-of sequence))
    (stepping-generator start
                        (lambda (index) (eq? index end))
                        (lambda (index) (element sequence index))
                        (lambda (index) (+ index 1)))))

(define (vector->generator items #!optional (start 0) end)
  (indexed-generator vector-length vector-ref items start end))

(define (string->generator text #!optional (start 0) end)
  (indexed-generator string-length string-ref text start end))

(define (bytevector->generator bytes #!optional (start 0) end)
  (indexed-generator bytevector-length bytevector-u8-ref bytes start end))

(define (reverse-vector->generator items #!optional (start 0) (end (vector-length items)))
  (require-range start end (vector-length items))
  (stepping-generator end
                      (lambda (index) (eq? index start))
                      (lambda (index) (vector-ref items (- index 1)))
                      (lambda (index) (- index 1))))

;; Once `source` has ended, the result does not call it again.
(define (ending-for-good source)
  (lambda ()
    (let ((item (source)))
      (when (%eof-object? item) (set! source (lambda () item)))
      item)))

(define (make-unfold-generator stop? element next seed)
  (ending-for-good (stepping-generator seed stop? element next)))

;;; Coroutines

;; A coroutine is the key of the prompt that it runs on (see prompts.scm).
(define-record-type coroutine
  (make-coroutine frames entries call)
  coroutine?
  (frames coroutine-frames set-coroutine-frames!) ; #f once it has ended
  (entries coroutine-entries set-coroutine-entries!)
  (call coroutine-call set-coroutine-call!))      ; the extent of the call in progress, or #f

(define (yield-from coroutine frames item)
  (unless (find-prompt coroutine) (%fail "yield was called outside its generator" '()))
  (let ((entries (leave-to-prompt! coroutine))
        (call (coroutine-call coroutine)))
    (set-coroutine-frames! coroutine frames)
    (set-coroutine-entries! coroutine entries)
    (set-coroutine-call! coroutine #f)
    ;; A `call/cc` continuation from before an earlier yield brings back the call that was in
    ;; progress then. The item belongs to the one that is waiting now.
    (when (and call (not (eq? (extent-entry call) (extent-entry current-extent))))
      (travel-to! call))
    (return-through-prompt item)))

(define (make-coroutine-generator producer)
  (define coroutine (make-coroutine segment-starter '() #f))
  (define (yield item) (%capture frames (yield-from coroutine frames item)))
  ;; The first call takes this, so that the generator does not hold on to the producer's data.
  (define start
    (lambda ()
      (set! start (%unspecified))
      (producer yield)
      (yield-from coroutine #f (%eof))))
  (require-procedure producer)
  (lambda ()
    (if (coroutine-frames coroutine)
        (%capture beneath
          (begin (enter-prompt! coroutine beneath)
                 (set-coroutine-call! coroutine current-extent)
                 (let ((frames (coroutine-frames coroutine)))
                   ;; A producer that never yields again, because it raises or escapes, has ended.
                   (set-coroutine-frames! coroutine #f)
                   (resume-segment frames (coroutine-entries coroutine) start))))
        (%eof))))

(define (make-for-each-generator for-each collection)
  (make-coroutine-generator (lambda (yield) (for-each yield collection))))
