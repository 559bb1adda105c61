;; An ephemeron breaks when only its own datum leads to its key.
(import (scheme base) (scheme write) (srfi 124))
(define (show . items) (write items) (newline))

(define key (list 'kept))
(define kept (make-ephemeron key (vector 'datum)))
(define lost (let ((key (list 'lost))) (make-ephemeron key (cons key key))))
(define on-false (make-ephemeron #f 'datum))

(do () ((ephemeron-broken? lost)) (reference-barrier (make-vector 20000 0)))
(show (ephemeron? kept) (ephemeron? key))
(show (ephemeron-broken? kept) (eq? (ephemeron-key kept) key) (ephemeron-datum kept))
(show (ephemeron-key lost) (ephemeron-datum lost))
(show (ephemeron-broken? on-false) (ephemeron-datum on-false))
(reference-barrier key)
