(define-record-type square-shape (new-square side) square-shape? (side side))
(define (make-square length) (tally!) (new-square length))
(define (area shape) (square (side shape)))
(define-syntax with-side
  (syntax-rules () ((_ (name shape) body) (let ((name (side shape))) body))))
