;;; The REPL's `,trace`.
;;;
;;; A traced call that comes from the tail of another has the same continuation as that one's body.
;;; It is shown at the same depth and makes no frame, so a traced loop runs in bounded space.

;; A call whose result is yet to be shown.
(define-record-type traced-call
  (make-traced-call depth frames)
  traced-call?
  (depth traced-call-depth)
  (frames traced-call-frames))

(define innermost-traced-call (make-parameter #f))

;; Deeper calls are numbered, and not indented further.
(define deepest-trace-indent 16)

(define (show-trace-line depth text)
  (let ((port (%standard-port 1)))
    (do ((level (min depth deepest-trace-indent) (- level 1))) ((= level 0))
      (%display "| " port))
    (when (> depth deepest-trace-indent)
      (%display (string-append "[" (number->string depth) "] ") port))
    (%display (string-append text "\n") port)))

(define (show-traced-call depth name arguments)
  (let ((head (string-append "(" (symbol->string name))))
    (show-trace-line depth (string-append (%describe-error head arguments) ")"))))

(define (call-traced name procedure arguments)
  (%capture frames
    (let ((outer (innermost-traced-call)))
      (if (and outer (eq? frames (traced-call-frames outer)))
          (begin (show-traced-call (traced-call-depth outer) name arguments)
                 (%apply procedure arguments))
          (call-and-show-result (if outer (+ (traced-call-depth outer) 1) 0)
                                name procedure arguments)))))

(define (call-and-show-result depth name procedure arguments)
  (show-traced-call depth name arguments)
  (let ((result (call-then-leave
                 (lambda ()
                   (%capture frames
                     (begin (enter-binding! (bind-parameter innermost-traced-call
                                                            (make-traced-call depth frames)))
                            (%apply procedure arguments)))))))
    (show-trace-line depth (%describe-error "=>" (values->list result)))
    result))

(define (from-parameterize? arguments) (and (pair? arguments) (eq? (car arguments) key-request)))

;; `subject` is a pair of a name and a procedure. The tracing stops when the name is made #f.
(define (traced-procedure subject)
  (define (traced . arguments)
    (if (and (car subject) (not (from-parameterize? arguments)))
        (call-traced (car subject) (cdr subject) arguments)
        (%apply (cdr subject) arguments)))
  traced)
