;;; (rnrs arithmetic bitwise): SRFI 151's operations, under other names and with their operands in
;;; another order.

(define-inline (require-bit-count count)
  (unless (and (%exact-integer? count) (%<= 0 count))
    (wrong-operand "expected a non-negative exact integer, got" count)))

(define-inline (bitwise-arithmetic-shift i count) (%arithmetic-shift i count))

(define-inline (bitwise-arithmetic-shift-left i count)
  (require-bit-count count)
  (%arithmetic-shift i count))

(define-inline (bitwise-arithmetic-shift-right i count)
  (require-bit-count count)
  (%arithmetic-shift i (%- 0 count)))

(define (bitwise-bit-count i)
  (cond ((%fixnum? i) (r6rs:fxbit-count i))
        (else (let ((count (bit-count i))) (if (negative? i) (bitwise-not count) count)))))

(define (bitwise-length i) (if (%fixnum? i) (fxlength i) (integer-length i)))
(define (bitwise-first-bit-set i) (if (%fixnum? i) (fxfirst-bit-set i) (first-set-bit i)))

(define-inline (bit->boolean bit)
  (cond ((eq? bit 0) #f)
        ((eq? bit 1) #t)
        (else (wrong-operand "expected 0 or 1, got" bit))))

(define (bitwise-bit-set? i index) (bit-set? index i))
(define (bitwise-copy-bit i index bit) (copy-bit index i (bit->boolean bit)))

(define (bitwise-bit-field i start end) (bit-field i start end))
(define (bitwise-copy-bit-field to start end from) (bit-field-replace to from start end))
(define (bitwise-reverse-bit-field i start end) (bit-field-reverse i start end))

(define (bitwise-rotate-bit-field i start end count)
  (require-bit-count count)
  (bit-field-rotate i count start end))
