;; These recursions keep their frames: the first is returned to twice, and the second can fail.
(import (scheme base) (scheme write))

(define again #f)
(define results '())
(set! results
      (let ((result (map (lambda (item) (if (= item 2) (call/cc (lambda (k) (set! again k) 2)) item))
                         '(1 2 3))))
        (cons result results)))
(when (null? (cdr results)) (again 20))
(write results)
(newline)

(define (firsts lists)
  (if (null? lists) '() (cons (caar lists) (firsts (cdr lists)))))
(write (firsts '((1) (2) (3) (4) (5) 6)))
