;; `load-in-order.scm` loads this. Its last form is never closed.
(define (twice item) (list item item))
(show 'before)
(show 'never
