;;; Recursion as deep as memory allows, and a continuation that is resumed more than once.

(import (scheme base) (scheme write))

(define (show label value)
  (display label)
  (write value)
  (newline))

;; Not a tail call: a million frames are waiting when n reaches zero.
(define (sum-to n at-the-bottom)
  (if (= n 0)
      (at-the-bottom)
      (+ n (sum-to (- n 1) at-the-bottom))))

(show "The sum up to a million: " (sum-to 1000000 (lambda () 0)))

;; Capturing those frames copies nothing, and they can be returned through again.
(define bottom #f)
(define extra 0)

(show "With something extra:    "
      (sum-to 1000000 (lambda () (call/cc (lambda (here) (set! bottom here) 0)))))

(when (< extra 2)
  (set! extra (+ extra 1))
  (bottom extra))
