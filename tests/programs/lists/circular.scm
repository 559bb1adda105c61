;; A walk along a circular list fails, and does not hang.
(import (scheme base) (scheme write) (srfi 69))
(define-syntax failure
  (syntax-rules ()
    ((_ e) (guard (c ((error-object? c) (error-object-message c))) e 'no-failure))))

(define ring (list 1 2 3))
(set-cdr! (cddr ring) ring)
(define associations (list (cons 1 2)))
(set-cdr! associations associations)
(for-each (lambda (message) (display message) (newline))
          (list (failure (length ring))
                (failure (memq 4 ring))
                (failure (alist->hash-table associations))))
