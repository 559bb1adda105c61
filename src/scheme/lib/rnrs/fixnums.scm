;;; Arithmetic on fixnums: (rnrs arithmetic fixnums), and SRFI 143.
;;;
;;; Each operation checks that its operands are fixnums, and then uses the generic primitive. With
;;; the types known, that is the machine's instruction and a test for overflow.

;; The primitive is here only for its check, which needs no code of its own to report a failure.
(define-inline (require-fixnums i j) (%fixnum- i j))
(define-inline (checked-fixnum i) (require-fixnums i 0) i)

(define-syntax i64
  (syntax-rules ()
    ((_ i) (%fixnum->i64 i))))

(define-inline (fixnum-result i)
  (if (%fixnum? i)
      i
      (%fail-as 'implementation-restriction "the result is not a fixnum:" (%cons i '()))))

(define-inline (fixnum? object) (%fixnum? object))

(define-inline (fixnum-width) 61)
(define-inline (greatest-fixnum) #xfffffffffffffff)
(define-inline (least-fixnum) #x-1000000000000000)

(define fx-width (fixnum-width))
(define fx-greatest (greatest-fixnum))
(define fx-least (least-fixnum))

;;; Comparison

(define-inline (fixnums-equal? i j) (require-fixnums i j) (%eq? i j))
(define-inline (fixnum-less? i j) (require-fixnums i j) (%< i j))
(define-inline (fixnum-greater? i j) (require-fixnums i j) (%< j i))
(define-inline (fixnum-at-most? i j) (require-fixnums i j) (%<= i j))
(define-inline (fixnum-at-least? i j) (require-fixnums i j) (%<= j i))

(define-rewritten fx=? (comparison fixnums-equal?)
  ((_ i j) (fixnums-equal? i j))
  ((_ i j k) (compare-three fixnums-equal? i j k)))

(define-rewritten fx<? (comparison fixnum-less?)
  ((_ i j) (fixnum-less? i j))
  ((_ i j k) (compare-three fixnum-less? i j k)))

(define-rewritten fx>? (comparison fixnum-greater?)
  ((_ i j) (fixnum-greater? i j))
  ((_ i j k) (compare-three fixnum-greater? i j k)))

(define-rewritten fx<=? (comparison fixnum-at-most?)
  ((_ i j) (fixnum-at-most? i j))
  ((_ i j k) (compare-three fixnum-at-most? i j k)))

(define-rewritten fx>=? (comparison fixnum-at-least?)
  ((_ i j) (fixnum-at-least? i j))
  ((_ i j k) (compare-three fixnum-at-least? i j k)))

(define-inline (fxzero? i) (fixnums-equal? i 0))
(define-inline (fxpositive? i) (fixnum-greater? i 0))
(define-inline (fxnegative? i) (fixnum-less? i 0))
(define-inline (fxeven? i) (%eq? (fixnum-and i 1) 0))
(define-inline (fxodd? i) (%not (fxeven? i)))

(define-inline (larger-fixnum i j) (if (fixnum-less? i j) j i))
(define-inline (smaller-fixnum i j) (if (fixnum-less? i j) i j))

(define-rewritten fxmax (left-associative larger-fixnum checked-fixnum)
  ((_ i j . more) (combine-each larger-fixnum i j . more)))

(define-rewritten fxmin (left-associative smaller-fixnum checked-fixnum)
  ((_ i j . more) (combine-each smaller-fixnum i j . more)))

;;; Arithmetic

(define-inline (fx+ i j) (require-fixnums i j) (fixnum-result (%+ i j)))
(define-inline (fx* i j) (require-fixnums i j) (fixnum-result (%* i j)))
(define-inline (fixnum-difference i j) (require-fixnums i j) (fixnum-result (%- i j)))
(define-inline (fxneg i) (fixnum-difference 0 i))

(define-rewritten fx- (lambda (i #!optional j) (if (%absent? j) (fxneg i) (fixnum-difference i j)))
  ((_ i) (fxneg i))
  ((_ i j) (fixnum-difference i j)))

(define-inline (fxabs i) (if (fxnegative? i) (fxneg i) i))
(define-inline (fxsquare i) (fx* i i))
(define (fxsqrt i) (exact-integer-sqrt (checked-fixnum i)))

;;; Division

(define-inline (fxquotient i j) (require-fixnums i j) (fixnum-result (%quotient i j)))
(define-inline (fxremainder i j) (require-fixnums i j) (%remainder i j))

(define-inline (fxdiv i j)
  (let ((truncated (fxquotient i j)))
    (cond ((or (%<= 0 i) (%eq? (%fixnum* truncated j) i)) truncated)
          ((%< 0 j) (%fixnum- truncated 1))
          (else (%fixnum+ truncated 1)))))

(define-inline (fxmod i j)
  (require-fixnums i j)
  (if (%< 0 j)
      (%modulo i j)
      (let ((rest (%remainder i j)))
        (if (%< rest 0) (%fixnum- rest j) rest))))

(define (fxmod0 i j)
  (let ((rest (fxmod i j)) (size (abs j)))
    (if (< rest (- size rest)) rest (- rest size))))

(define (fxdiv0 i j) (fixnum-result (quotient (- i (fxmod0 i j)) j)))

(define-inline (fxdiv-and-mod i j) (values (fxdiv i j) (fxmod i j)))
(define (fxdiv0-and-mod0 i j) (values (fxdiv0 i j) (fxmod0 i j)))

;;; Carries

;; The low 61 bits of a raw sum, and `carried` plus what the sum has above those.
(define-syntax split-at-fixnum-width
  (syntax-rules ()
    ((_ sum carried)
     (let* ((low (%i64->fixnum sum))
            (high (%i64->fixnum (%i64-shift-right (%i64- sum (i64 low)) (i64 61)))))
       (values low (%fixnum+ carried high))))))

(define (fx+/carry i j k) (split-at-fixnum-width (%i64+ (%i64+ (i64 i) (i64 j)) (i64 k)) 0))
(define (fx-/carry i j k) (split-at-fixnum-width (%i64- (%i64- (i64 i) (i64 j)) (i64 k)) 0))

;; The high word of eight times the product is what the product has above its low 61 bits.
(define (fx*/carry i j k)
  (split-at-fixnum-width (%i64+ (%i64-zero-extend (%i64* (i64 i) (i64 j)) (i64 61)) (i64 k))
                         (%i64->fixnum (%i64-multiply-high (%i64* (i64 i) (i64 8)) (i64 j)))))

;;; Bits

(define-inline (fixnum-and i j) (require-fixnums i j) (%bitwise-and i j))
(define-inline (fixnum-ior i j) (require-fixnums i j) (%bitwise-ior i j))
(define-inline (fixnum-xor i j) (require-fixnums i j) (%bitwise-xor i j))

(define-rewritten fxand (associative fixnum-and -1)
  ((_ i j . more) (combine-each fixnum-and i j . more)))

(define-rewritten fxior (associative fixnum-ior 0)
  ((_ i j . more) (combine-each fixnum-ior i j . more)))

(define-rewritten fxxor (associative fixnum-xor 0)
  ((_ i j . more) (combine-each fixnum-xor i j . more)))

(define-inline (fxnot i) (fixnum-xor i -1))
(define-inline (fxif mask i j) (fixnum-xor j (fixnum-and mask (fixnum-xor i j))))

;; The raw bits of a fixnum that differ from its sign.
(define-syntax bits-unlike-sign
  (syntax-rules ()
    ((_ i) (%i64-xor (i64 i) (%i64-shift-right (i64 i) (i64 63))))))

(define-inline (fxlength i) (%fixnum- 64 (%i64->fixnum (%i64-leading-zeros (bits-unlike-sign i)))))
(define-inline (fxbit-count i) (%i64->fixnum (%i64-count-ones (bits-unlike-sign i))))

(define-inline (r6rs:fxbit-count i)
  (let ((count (fxbit-count i)))
    (if (%< i 0) (fxnot count) count)))

(define-inline (fxfirst-bit-set i)
  (if (fxzero? i) -1 (%i64->fixnum (%i64-trailing-zeros (i64 i)))))

;;; Shifts

(define-inline (require-fixnum-place place)
  (unless (and (%fixnum? place) (%<= 0 place) (%< place (fixnum-width)))
    (wrong-operand "expected an exact integer from 0 to 60, got" place)))

(define-inline (fxarithmetic-shift-left i count)
  (require-fixnum-place count)
  (fixnum-result (%arithmetic-shift (checked-fixnum i) count)))

(define-inline (fxarithmetic-shift-right i count)
  (require-fixnum-place count)
  (%arithmetic-shift (checked-fixnum i) (%fixnum- 0 count)))

(define-inline (fxarithmetic-shift i count)
  (unless (fx<? (%fixnum- 0 (fixnum-width)) count (fixnum-width))
    (wrong-operand "expected an exact integer from -60 to 60, got" count))
  (fixnum-result (%arithmetic-shift (checked-fixnum i) count)))

;;; Single bits, and fields

;; Shifts left, and drops what a fixnum cannot hold.
(define-inline (shift-within-fixnum i count)
  (%i64->fixnum (%i64-shift-left (i64 i) (i64 count))))

;; The index may be past the width, since the sign goes on for ever.
(define-inline (fxbit-set? index i)
  (fxodd? (fxarithmetic-shift-right i (smaller-fixnum index 60))))

(define-inline (r6rs:fxbit-set? i index) (fxbit-set? index i))

(define-inline (fxcopy-bit index i set?)
  (require-fixnum-place index)
  (fxif (shift-within-fixnum 1 index) (if set? -1 0) i))

(define-inline (r6rs:fxcopy-bit i index bit)
  (when (eq? index 60) (wrong-operand "expected a bit below the sign, got" index))
  (fxcopy-bit index i (bit->boolean bit)))

(define-inline (fixnum-field-mask start end)
  (require-fixnum-place start)
  (require-fixnum-place end)
  (when (%< end start) (%fail "expected start <= end, but they are" (list start end)))
  (%fixnum- (shift-within-fixnum 1 end) (shift-within-fixnum 1 start)))

(define-inline (fxbit-field i start end)
  (fxarithmetic-shift-right (fixnum-and i (fixnum-field-mask start end)) start))

(define-inline (fxcopy-bit-field to start end from)
  (fxif (fixnum-field-mask start end) (shift-within-fixnum from start) to))

(define (fxbit-field-rotate i count start end)
  (let* ((field (fxbit-field i start end))
         (width (- end start))
         (count (fxmod count (max width 1))))
    (fxcopy-bit-field i start end
                      (fxior (shift-within-fixnum field count)
                             (fxarithmetic-shift-right field (- width count))))))

(define (fxrotate-bit-field i start end count)
  (require-fixnum-place count)
  (fxbit-field-rotate i count start end))

(define (fxreverse-bit-field i start end)
  (do ((rest (fxbit-field i start end) (fxarithmetic-shift-right rest 1))
       (reversed 0 (fxior (shift-within-fixnum reversed 1) (fxand rest 1)))
       (place start (%fixnum+ place 1)))
      ((eq? place end) (fxcopy-bit-field i start end reversed))))
