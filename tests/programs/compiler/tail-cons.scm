;; Lists that the optimiser builds from the front, since nothing here captures a continuation.
(import (scheme base) (scheme write) (only (srfi 1) filter iota take))
(define (show . items) (write items) (newline))

(define (evens items)
  (cond ((null? items) '())
        ((eq? (remainder (car items) 2) 0) (cons (car items) (evens (cdr items))))
        (else (evens (cdr items)))))

(define (tagged items end)
  (if (pair? items) (cons 'item (cons (car items) (tagged (cdr items) end))) end))

(define (interleave lefts rights)
  (cond ((not (pair? lefts)) rights)
        ((not (pair? rights)) lefts)
        ((eq? (car lefts) 'skip) (cons (car rights) (interleave lefts (cdr rights))))
        (else (cons (car lefts) (interleave (cdr lefts) rights)))))

(define (copy-tree tree)
  (if (pair? tree) (cons (copy-tree (car tree)) (copy-tree (cdr tree))) tree))

;; The result of the call is also an element here.
(define (tails items)
  (if (pair? items) (let ((rest (tails (cdr items)))) (cons rest rest)) '()))

(show (evens '()) (evens '(1)) (evens '(2)) (evens '(1 2 3 4 6 7 8)))
(show (tagged '() 'end) (tagged '(1) '()) (tagged '(1 2 3) 5))
(show (interleave '(1 2 skip 3) '(a b)) (interleave '(1) '(a)))
(show (copy-tree '((1 . 2) (3 (4)) . 5)) (tails '(1 2)))

;; The procedure sees the elements in order, and the last list of `append` is shared.
(show (map (lambda (item) (write item) (* item item)) '(1 2 3)))
(let ((back (list 3)))
  (show (eq? back (append '() back)) (eq? back (cddr (append '(1 2) back)))))

;; These outgrow the nursery, so an old pair is given a young one.
(let* ((numbers (iota 60000))
       (boxed (map vector (append (filter odd? numbers) (evens (take numbers 50000))))))
  (show (length boxed) (apply + (map (lambda (box) (vector-ref box 0)) boxed))))
