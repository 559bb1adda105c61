;; A list is sorted stably whatever its runs are, even if the ordering returns more than once.
(import (scheme base) (scheme write) (srfi 1) (srfi 132))

(define (car<? a b) (< (car a) (car b)))

(define (insertion-sort items)
  (fold-right (lambda (item sorted)
                (let-values (((before after) (span (lambda (other) (car<? other item)) sorted)))
                  (append before (cons item after))))
              '()
              items))

(define (numbered size step)
  (list-tabulate size (lambda (index) (cons (modulo (* index step) 7) index))))

(write (every (lambda (size)
                (every (lambda (step)
                         (let ((items (numbered size step)))
                           (equal? (list-sort car<? items) (insertion-sort items))))
                       (iota 7)))
              (iota 40)))

(define resumptions '())
(define results '())
(define is-first-pass #t)
(let ((sorted (list-sort (lambda (a b)
                           (call/cc (lambda (resume)
                                      (when is-first-pass
                                        (set! resumptions (cons resume resumptions)))))
                           (< a b))
                         '(5 2 8 1 9 3 7 4 6 0))))
  (set! is-first-pass #f)
  (set! results (cons sorted results))
  (when (pair? resumptions)
    (let ((resume (car resumptions)))
      (set! resumptions (cdr resumptions))
      (resume #f))))
(write (list (> (length results) 9) (every (lambda (sorted) (equal? sorted (iota 10))) results)))
(newline)
