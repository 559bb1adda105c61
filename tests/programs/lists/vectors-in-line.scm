;; A short vector whose length is not known until it is made is filled in line, and a longer one by
;; the runtime.
(import (scheme base) (scheme write))

(define (made-rightly? length)
  (let* ((fill (list length))
         (before (cons 1 2))
         (made (make-vector length fill))
         (after (cons 3 4)))
    (and (= (vector-length made) length)
         (equal? (vector->list made) (make-list length fill))
         (equal? (list before after) '((1 . 2) (3 . 4))))))

(define (refused? length)
  (guard (error (#t #t)) (vector-length (make-vector length 0)) #f))

(write (do ((length 0 (+ length 1)) (right 0 (if (made-rightly? length) (+ right 1) right)))
           ((= length 70) right)))
(write (map refused? (list 3 -1 -32 2.0 'two #\a '(2))))
(newline)
