;;; Stores words in the machine's order, and sums them as big-endian ones.
;;;
;;; kind: bytevectors
;;; input: 4000
;;; answer: 214748364800

(define bytes (make-bytevector 80000))

(define (fill! first)
  (do ((index 0 (fx+ index 4)))
      ((fx>=? index (bytevector-length bytes)))
    (bytevector-u32-native-set! bytes index (fx+ first index))))

(define (sum)
  (do ((index 0 (fx+ index 4))
       (total 0 (fx+ total (bytevector-u32-ref bytes index (endianness big)))))
      ((fx>=? index (bytevector-length bytes)) total)))

(define (run rounds)
  (do ((round 0 (fx+ round 1))
       (total 0 (fxxor total (begin (fill! round) (sum)))))
      ((fx=? round rounds) total)))
