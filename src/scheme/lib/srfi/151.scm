;;; SRFI 151: bitwise operations. An integer is an endless string of bits, in two's complement.

(define-inline (bitwise-not i) (%bitwise-xor i -1))
(define-inline (bitwise-eqv-two i j) (bitwise-not (%bitwise-xor i j)))

(define-rewritten bitwise-and (associative %bitwise-and -1)
  ((_ i j . more) (combine-each %bitwise-and i j . more)))

(define-rewritten bitwise-ior (associative %bitwise-ior 0)
  ((_ i j . more) (combine-each %bitwise-ior i j . more)))

(define-rewritten bitwise-xor (associative %bitwise-xor 0)
  ((_ i j . more) (combine-each %bitwise-xor i j . more)))

(define bitwise-eqv (associative bitwise-eqv-two -1))

(define (bitwise-nand i j) (bitwise-not (bitwise-and i j)))
(define (bitwise-nor i j) (bitwise-not (bitwise-ior i j)))
(define (bitwise-andc1 i j) (bitwise-and (bitwise-not i) j))
(define (bitwise-andc2 i j) (bitwise-and i (bitwise-not j)))
(define (bitwise-orc1 i j) (bitwise-ior (bitwise-not i) j))
(define (bitwise-orc2 i j) (bitwise-ior i (bitwise-not j)))

(define-inline (arithmetic-shift i count) (%arithmetic-shift i count))
(define-inline (bit-count i) (%bit-count i))
(define-inline (integer-length i) (%integer-length i))

(define (bitwise-if mask i j) (bitwise-ior (bitwise-and mask i) (bitwise-andc1 mask j)))

;;; Single bits

;; Whether the operands are small enough for the bits to be picked out in line. Otherwise
;; `%integer-bits` reads them from the bignum where it lies, and checks the operands.
(define-inline (in-fixnum? i start width)
  (and (%fixnum? i) (%fixnum? start) (%fixnum? width) (<= 0 start) (<= 0 width 59)))

(define (bit-set? index i)
  (odd? (if (in-fixnum? i index 1) (arithmetic-shift i (- index)) (%integer-bits i index 1))))

(define (copy-bit index i set?)
  (if (eq? (not set?) (not (bit-set? index i))) i (bitwise-xor i (arithmetic-shift 1 index))))

(define (bit-swap first second i)
  (copy-bit first (copy-bit second i (bit-set? first i)) (bit-set? second i)))

(define (any-bit-set? mask i) (not (zero? (bitwise-and mask i))))
(define (every-bit-set? mask i) (= mask (bitwise-and mask i)))
(define (first-set-bit i) (%first-set-bit i))

;;; Fields
;;;
;;; No procedure makes a mask as wide as its field, so a field may reach any distance past the end
;;; of a number.

(define (bit-field i start end)
  (let ((width (- end start)))
    (if (in-fixnum? i start width)
        (bitwise-and (arithmetic-shift i (- start)) (- (arithmetic-shift 1 width) 1))
        (%integer-bits i start width))))

;; The end of the part of a field that matters. One copy of the sign stands for all of them.
(define (significant-end i start end) (min end (+ (max start (integer-length i)) 1)))

(define (bit-field-any? i start end)
  (not (eq? (bit-field i start (significant-end i start end)) 0)))

(define (bit-field-every? i start end)
  (let ((end (significant-end i start end)))
    (= (bit-count (bit-field i start end)) (- end start))))

;; Inverts the bits of `i` from `start` on that are set in `changes`.
(define-inline (invert-bits i changes start) (bitwise-xor i (arithmetic-shift changes start)))

(define (bit-field-replace-same to from start end)
  (invert-bits to (bit-field (bitwise-xor to from) start end) start))

(define (bit-field-replace to from start end)
  (let ((differences (bitwise-xor (arithmetic-shift to (- start)) from)))
    (unless (<= 0 start) (wrong-operand "expected a non-negative exact integer, got" start))
    (invert-bits to (bit-field differences 0 (- end start)) start)))

(define (bit-field-clear i start end) (bit-field-replace-same i 0 start end))
(define (bit-field-set i start end) (bit-field-replace-same i -1 start end))

(define (bit-field-rotate i count start end)
  (let* ((field (bit-field i start end))
         (width (- end start))
         (count (modulo count (max width 1)))
         (rising (bit-field field 0 (- width count)))
         (wrapping (arithmetic-shift field (- count width))))
    (bit-field-replace i (bitwise-ior (arithmetic-shift rising count) wrapping) start end)))

(define (bit-field-reverse i start end)
  (let* ((field (bit-field i start end))
         (size (integer-length field))
         (reversed (tabulate-bits size (lambda (index) (bit-set? (- size index 1) field)))))
    (bit-field-replace i (arithmetic-shift reversed (- end start size)) start end)))

;;; Bits as booleans, the least significant first

;; The integer whose bits below `size` are set where `set-at?` is true. It is made in halves, since
;; adding one bit at a time to a bignum would copy it for each.
(define (tabulate-bits size set-at?)
  (let build ((start 0) (end size))
    (if (< (- end start) 60)
        (do ((index (- end 1) (- index 1))
             (i 0 (+ i i (if (set-at? index) 1 0))))
            ((< index start) i))
        (let ((half (quotient (- end start) 2)))
          (bitwise-ior (build start (+ start half))
                       (arithmetic-shift (build (+ start half) end) half))))))

(define (bits->list i #!optional (size (integer-length i)))
  (list-tabulate size (lambda (index) (bit-set? index i))))

(define (bits->vector i #!optional size) (list->vector (bits->list i size)))

(define (vector->bits flags)
  (tabulate-bits (vector-length flags) (lambda (index) (vector-ref flags index))))

(define (list->bits flags) (vector->bits (list->vector flags)))
(define (bits . flags) (list->bits flags))

(define (bitwise-fold combine seed i)
  (let ((size (integer-length i)))
    (do ((index 0 (+ index 1))
         (seed seed (combine (bit-set? index i) seed)))
        ((eq? index size) seed))))

(define (bitwise-for-each procedure i)
  (for-each-index (integer-length i) (lambda (index) (procedure (bit-set? index i)))))

(define (bitwise-unfold stop? mapper successor seed)
  (list->bits (unfold stop? mapper successor seed)))

(define (make-bitwise-generator i)
  (let ((index -1))
    (lambda ()
      (set! index (+ index 1))
      (bit-set? index i))))
