;; Cranelift finds two values of this program to be sums of each other, which must not stop its
;; code from being mapped.

;; The sum of a tree's leaves.
(define (sum tree)
  (cond ((null? tree) 0)
        ((pair? tree)
         (+ (sum (car tree))
            (sum (cdr tree))))
        (else tree)))

;; The same tree, with new leaves.
(define (relabel change tree)
  (if (pair? tree)
      (cons (relabel change (car tree))
            (relabel change (cdr tree)))
      (change tree)))

(define (scale factor)
  (lambda (leaf) (* leaf factor)))

(define changes
  (vector (scale (read)) abs - sqrt
          square floor exact inexact))

(let ((change (vector-ref changes (read))))
  (write (sum (relabel change (read)))))
