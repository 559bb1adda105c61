;;; Promises.
;;;
;;; When a `delay-force` gives another promise, the first takes over the work of the second, which
;;; is left pointing at the first. Nothing points the other way, so a chain of any length is forced
;;; in constant space.

(define-record-type promise
  (make-promise-in-state state content)
  promise?
  ;; The content is the value when `done`, a thunk that gives the value when `delayed`, a thunk that
  ;; gives a promise when `chained`, and the promise that took this one over when `merged`.
  (state promise-state set-promise-state!)
  (content promise-content set-promise-content!))

(define-syntax delay
  (syntax-rules ()
    ((_ expression) (make-promise-in-state 'delayed (lambda () expression)))))

(define-syntax delay-force
  (syntax-rules ()
    ((_ expression) (make-promise-in-state 'chained (lambda () expression)))))

(define (make-promise object)
  (if (promise? object) object (make-promise-in-state 'done object)))

(define-inline (change-promise! promise state content)
  (set-promise-state! promise state)
  (set-promise-content! promise content))

(define (promise-owner promise)
  (if (eq? (promise-state promise) 'merged) (promise-owner (promise-content promise)) promise))

(define (take-over-promise! promise next)
  (unless (promise? next) (wrong-operand "expected a promise from delay-force, got" next))
  (let ((next (promise-owner next)))
    (unless (eq? next promise)
      (change-promise! promise (promise-state next) (promise-content next))
      (unless (eq? (promise-state next) 'done) (change-promise! next 'merged promise)))))

(define (force-promise promise)
  (let ((state (promise-state promise)) (content (promise-content promise)))
    (case state
      ((done) content)
      ((merged) (force-promise content))
      (else
       ;; The thunk may force this same promise, and then the first value to arrive stands.
       (let* ((result (content)) (owner (promise-owner promise)))
         (cond ((eq? (promise-state owner) 'done))
               ((eq? state 'delayed) (change-promise! owner 'done result))
               (else (take-over-promise! owner result)))
         (force-promise owner))))))

(define (force object)
  (if (promise? object) (force-promise object) object))
