;; (rnrs lists) and (rnrs sorting).
(import (scheme base) (scheme write) (rnrs lists) (rnrs sorting))

(define (show . items) (write items) (newline))
(define-syntax outcome
  (syntax-rules ()
    ((_ expression) (guard (failure (#t 'error)) expression))))
(define-syntax both
  (syntax-rules ()
    ((_ expression) (call-with-values (lambda () expression) list))))

(show (fold-left cons '() '(1 2 3)) (fold-left list 0 '(1 2) '(a b))
      (fold-left list 0 '(1 2) '(a b) '(x y)) (apply fold-left - 0 '((1 2 3))))
(show (fold-right cons '() '(1 2 3)) (fold-right list 0 '(1 2) '(a b))
      (fold-right list 0 '(1 2) '(a b) '(x y)) (apply fold-right - 0 '((1 2 3))))
(show (exists values '(#f 2 3)) (exists values '()) (exists < '(5 1) '(2 2)) (exists < '() '()))
(show (for-all values '(1 2 3)) (for-all values '()) (for-all + '(5 1) '(2 2)) (for-all < '(3) '(2)))
(show (outcome (fold-left + 0 '(1 2) '(1))) (outcome (fold-right + 0 '(1) '(1 2)))
      (outcome (fold-left + 0 '(1) '(1) '())) (outcome (for-all < '(1 2) '(2)))
      (outcome (exists > '(1) '(2 3))) (outcome (for-all even? '(2 . 4))))
(show (remp odd? '(1 2 3 4)) (remove '(1) '((1) 2 (1))) (remv 1.5 '(1.5 2)) (remq 'a '(a b a)))
(show (memp even? '(1 2 3)) (memp even? '(1)) (assp even? '((1 a) (2 b))) (assp even? '()))
(show (find even? '(1 4)) (filter odd? '(1 2 3)) (both (partition odd? '(1 2 3))) (cons* 1 2 '(3)))
(show (list-sort < '(3 1 2)) (vector-sort > '#(1 3 2))
      (let ((items (vector 2 3 1))) (vector-sort! < items) items))
