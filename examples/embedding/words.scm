;;; A library for host.c: it counts the words that it is given.

(import (scheme base) (srfi 69) (srfi 132) (pronk ffi))

(define counts (make-hash-table))

(define (add! word)
  (when (string=? word "") (error "a word cannot be empty"))
  (hash-table-update!/default counts word (lambda (count) (+ count 1)) 0))

(define (share word)
  (/ (hash-table-ref/default counts word 0)
     (inexact (apply + (hash-table-values counts)))))

;; `visitor` points at a C function.
(define (visit visitor)
  (let ((tell (c-function visitor (string int) void)))
    (for-each (lambda (word) (tell word (hash-table-ref counts word)))
              (list-sort string<? (hash-table-keys counts)))))

(c-export "words_add" (string) void add!)
(c-export "words_share" (string) double share)
(c-export "words_visit" (pointer) void visit)
