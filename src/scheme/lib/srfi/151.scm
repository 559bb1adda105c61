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

(define (bit-set? index i)
  (require-count index)
  (odd? (arithmetic-shift i (- index))))

(define (copy-bit index i set?)
  (if (eq? (not set?) (not (bit-set? index i))) i (bitwise-xor i (arithmetic-shift 1 index))))

(define (bit-swap first second i)
  (copy-bit first (copy-bit second i (bit-set? first i)) (bit-set? second i)))

(define (any-bit-set? mask i) (not (zero? (bitwise-and mask i))))
(define (every-bit-set? mask i) (= mask (bitwise-and mask i)))
(define (first-set-bit i) (if (eq? i 0) -1 (integer-length (bitwise-andc1 i (- i 1)))))

;;; Fields

(define (bit-field-mask start end)
  (require-count start)
  (require-count (- end start))
  (- (arithmetic-shift 1 end) (arithmetic-shift 1 start)))

(define (bit-field i start end)
  (arithmetic-shift (bitwise-and i (bit-field-mask start end)) (- start)))

(define (bit-field-any? i start end) (any-bit-set? (bit-field-mask start end) i))
(define (bit-field-every? i start end) (every-bit-set? (bit-field-mask start end) i))
(define (bit-field-clear i start end) (bit-field-replace-same i 0 start end))
(define (bit-field-set i start end) (bit-field-replace-same i -1 start end))

(define (bit-field-replace-same to from start end)
  (bitwise-if (bit-field-mask start end) from to))

(define (bit-field-replace to from start end)
  (bit-field-replace-same to (arithmetic-shift from start) start end))

(define (bit-field-rotate i count start end)
  (let* ((field (bit-field i start end))
         (width (- end start))
         (count (modulo count (max width 1))))
    (bit-field-replace
     i (bitwise-ior (arithmetic-shift field count) (arithmetic-shift field (- count width)))
     start end)))

(define (bit-field-reverse i start end)
  (bit-field-replace i (list->bits (reverse (bits->list (bit-field i start end) (- end start))))
                     start end))

;;; Bits as booleans, the least significant first

(define (bits->list i #!optional (size (integer-length i)))
  (require-count size)
  (do ((index (- size 1) (- index 1))
       (flags '() (cons (bit-set? index i) flags)))
      ((< index 0) flags)))

(define (list->bits flags)
  (do ((rest (reverse flags) (cdr rest))
       (i 0 (+ i i (if (car rest) 1 0))))
      ((null? rest) i)))

(define (bits->vector i #!optional size) (list->vector (bits->list i size)))
(define (vector->bits flags) (list->bits (vector->list flags)))
(define (bits . flags) (list->bits flags))

(define (bitwise-fold combine seed i) (fold combine seed (bits->list i)))
(define (bitwise-for-each procedure i) (for-each procedure (bits->list i)))
(define (bitwise-unfold stop? mapper successor seed)
  (list->bits (unfold stop? mapper successor seed)))

(define (make-bitwise-generator i)
  (lambda ()
    (let ((set? (odd? i)))
      (set! i (arithmetic-shift i -1))
      set?)))
