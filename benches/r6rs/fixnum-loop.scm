;;; A hash of the integers in turn, by products, shifts and divisions of fixnums.
;;;
;;; kind: arithmetic
;;; input: 50000000
;;; answer: 3063875868

(define (run count)
  (do ((i 0 (fx+ i 1))
       (hash 1 (fxand (fxxor (fx* hash 31) (fxarithmetic-shift-right hash 3)
                             (fxmod i 7) (fxdiv i 16))
                      #xffffffff)))
      ((fx=? i count) hash)))
