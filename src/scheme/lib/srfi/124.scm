;;; SRFI 124: ephemerons, and a way to see them break.

(define-inline (ephemeron? object) (%ephemeron? object))
(define-inline (make-ephemeron key datum) (%make-ephemeron key datum))
(define-inline (ephemeron-key ephemeron) (%ephemeron-key ephemeron #f))
(define-inline (ephemeron-datum ephemeron) (%ephemeron-value ephemeron #f))
(define-inline (reference-barrier key) (%keep-alive key))

;; An ephemeron is made after its key, so it is never its own key.
(define (ephemeron-broken? ephemeron) (eq? (%ephemeron-key ephemeron ephemeron) ephemeron))

(define (collect-garbage) (%collect-garbage))
