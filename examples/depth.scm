(define (depth tree)
  (if (pair? tree) (+ (depth (car tree)) 1) 0))

(display (depth '(((leaf)))))
