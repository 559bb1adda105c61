;;; (rnrs bytevectors): numbers of every width in bytevectors, by the IR's loads and stores. Those
;;; put the least significant byte first. codecs.scm has the conversions of text.

(define-syntax endianness
  (syntax-rules ()
    ((_ name) (%symbol-among name (big little)))))

(define-inline (native-endianness) 'little)

(define-inline (big-endian? order)
  (cond ((eq? order 'little) #f)
        ((eq? order 'big) #t)
        (else (wrong-operand "expected the symbol big or little, got" order))))

;;; Whole bytevectors

(define (fill->byte fill)
  (if (and (%fixnum? fill) (<= -128 fill 255))
      (bitwise-and fill 255)
      (wrong-operand "expected an exact integer from -128 to 255, got" fill)))

(define (r6rs:make-bytevector size #!optional (fill 0)) (%make-bytevector size (fill->byte fill)))

(define (bytevector-fill! bytes fill #!optional start end)
  (%bytevector-fill! bytes (fill->byte fill) start end))

(define (bytevector=? left right) (eq? (%bytevector-order left right) 0))

;; The end of the `count` elements from `start` on.
(define-inline (end-after start count)
  (require-count start)
  (require-count count)
  (%+ start count))

(define (r6rs:bytevector-copy! from start to at count)
  (%bytevector-copy! to at from start (end-after start count)))

(define (bytevector->u8-list bytes)
  (list-tabulate (bytevector-length bytes) (lambda (index) (bytevector-u8-ref bytes index))))

(define (u8-list->bytevector items)
  (list->elements (lambda (size) (make-bytevector size)) bytevector-u8-set! items))

(define-inline (list->elements make store! items)
  (let ((elements (make (length items))))
    (do ((rest items (cdr rest))
         (index 0 (%fixnum+ index 1)))
        ((null? rest) elements)
      (store! elements index (car rest)))))

;;; The integers that each type of element holds

(define-syntax fixnum-between
  (syntax-rules ()
    ((_ n least most message)
     (if (and (%fixnum? n) (%<= least n) (%<= n most)) n (wrong-operand message n)))))

(define-inline (checked-s8 n) (fixnum-between n -128 127 "expected a signed 8-bit integer, got"))

(define-inline (checked-u16 n)
  (fixnum-between n 0 65535 "expected an unsigned 16-bit integer, got"))

(define-inline (checked-s16 n)
  (fixnum-between n -32768 32767 "expected a signed 16-bit integer, got"))

(define-inline (checked-u32 n)
  (fixnum-between n 0 #xffffffff "expected an unsigned 32-bit integer, got"))

(define-inline (checked-s32 n)
  (fixnum-between n #x-80000000 #x7fffffff "expected a signed 32-bit integer, got"))

(define-inline (checked-u64 n)
  (if (if (%fixnum? n) (%<= 0 n) (and (%exact-integer? n) (%eqv? n (low-64-bits %u64->integer n))))
      n
      (wrong-operand "expected an unsigned 64-bit integer, got" n)))

(define-inline (checked-s64 n)
  (if (or (%fixnum? n) (and (%exact-integer? n) (%eqv? n (low-64-bits %i64->integer n))))
      n
      (wrong-operand "expected a signed 64-bit integer, got" n)))

(define-syntax low-64-bits
  (syntax-rules ()
    ((_ raw->integer n) (raw->integer (%integer->i64 n)))))

;;; Integers at any index, in either order

;; Reverses the low bytes of a raw integer. `spare` is the number of bits above them, and `shift`
;; decides what those become.
(define-syntax swap-low-bytes
  (syntax-rules ()
    ((_ shift spare raw) (shift (%i64-swap-bytes raw) (i64 spare)))))

(define-syntax load-in-order
  (syntax-rules ()
    ((_ (load shift spare raw->value) bytes index order)
     (if (big-endian? order)
         (raw->value (swap-low-bytes shift spare (load bytes index)))
         (raw->value (load bytes index))))))

(define-syntax store-in-order
  (syntax-rules ()
    ((_ (store! spare) bytes index raw order)
     (if (big-endian? order)
         (store! bytes index (swap-low-bytes %u64-shift-right spare raw))
         (store! bytes index raw)))))

(define-inline (bytevector-s8-ref bytes index) (%i64->fixnum (|%bytevector-ref[i8]| bytes index)))

(define-inline (bytevector-s8-set! bytes index n)
  (|%bytevector-set![i8]| bytes index (i64 (checked-s8 n))))

(define-inline (bytevector-u16-ref bytes index order)
  (load-in-order (|%bytevector-ref[u16]| %u64-shift-right 48 %i64->fixnum) bytes index order))

(define-inline (bytevector-s16-ref bytes index order)
  (load-in-order (|%bytevector-ref[i16]| %i64-shift-right 48 %i64->fixnum) bytes index order))

(define-inline (bytevector-u32-ref bytes index order)
  (load-in-order (|%bytevector-ref[u32]| %u64-shift-right 32 %i64->fixnum) bytes index order))

(define-inline (bytevector-s32-ref bytes index order)
  (load-in-order (|%bytevector-ref[i32]| %i64-shift-right 32 %i64->fixnum) bytes index order))

(define-inline (bytevector-u64-ref bytes index order)
  (load-in-order (|%bytevector-ref[u64]| %u64-shift-right 0 %u64->integer) bytes index order))

(define-inline (bytevector-s64-ref bytes index order)
  (load-in-order (|%bytevector-ref[i64]| %i64-shift-right 0 %i64->integer) bytes index order))

(define-inline (bytevector-u16-set! bytes index n order)
  (store-in-order (|%bytevector-set![u16]| 48) bytes index (i64 (checked-u16 n)) order))

(define-inline (bytevector-s16-set! bytes index n order)
  (store-in-order (|%bytevector-set![i16]| 48) bytes index (i64 (checked-s16 n)) order))

(define-inline (bytevector-u32-set! bytes index n order)
  (store-in-order (|%bytevector-set![u32]| 32) bytes index (i64 (checked-u32 n)) order))

(define-inline (bytevector-s32-set! bytes index n order)
  (store-in-order (|%bytevector-set![i32]| 32) bytes index (i64 (checked-s32 n)) order))

(define-inline (bytevector-u64-set! bytes index n order)
  (store-in-order (|%bytevector-set![u64]| 0) bytes index (%integer->i64 (checked-u64 n)) order))

(define-inline (bytevector-s64-set! bytes index n order)
  (store-in-order (|%bytevector-set![i64]| 0) bytes index (%integer->i64 (checked-s64 n)) order))

;;; Floating-point numbers at any index, in either order

(define-syntax bits->single
  (syntax-rules ()
    ((_ raw) (%f64->flonum (%bits->f32 raw)))))

(define-syntax bits->double
  (syntax-rules ()
    ((_ raw) (%f64->flonum (%bits->f64 raw)))))

(define-syntax real->f64
  (syntax-rules ()
    ((_ x) (%flonum->f64 (if (%flonum? x) x (begin (%seldom) (%inexact (checked-real x))))))))

(define-inline (bytevector-ieee-single-ref bytes index order)
  (load-in-order (|%bytevector-ref[u32]| %u64-shift-right 32 bits->single) bytes index order))

(define-inline (bytevector-ieee-double-ref bytes index order)
  (load-in-order (|%bytevector-ref[u64]| %u64-shift-right 0 bits->double) bytes index order))

(define-inline (bytevector-ieee-single-set! bytes index x order)
  (store-in-order (|%bytevector-set![u32]| 32) bytes index (%f32->bits (real->f64 x)) order))

(define-inline (bytevector-ieee-double-set! bytes index x order)
  (store-in-order (|%bytevector-set![u64]| 0) bytes index (%f64->bits (real->f64 x)) order))

;;; Numbers in the machine's order, at a multiple of their size

(define-inline (aligned index size)
  (if (%eq? (fixnum-and index (%fixnum- size 1)) 0)
      index
      (%fail "the index is not a multiple of the size:" (list index size))))

(define-inline (bytevector-u16-native-ref bytes index)
  (%i64->fixnum (|%bytevector-ref[u16]| bytes (aligned index 2))))

(define-inline (bytevector-s16-native-ref bytes index)
  (%i64->fixnum (|%bytevector-ref[i16]| bytes (aligned index 2))))

(define-inline (bytevector-u32-native-ref bytes index)
  (%i64->fixnum (|%bytevector-ref[u32]| bytes (aligned index 4))))

(define-inline (bytevector-s32-native-ref bytes index)
  (%i64->fixnum (|%bytevector-ref[i32]| bytes (aligned index 4))))

(define-inline (bytevector-u64-native-ref bytes index)
  (%u64->integer (|%bytevector-ref[u64]| bytes (aligned index 8))))

(define-inline (bytevector-s64-native-ref bytes index)
  (%i64->integer (|%bytevector-ref[i64]| bytes (aligned index 8))))

(define-inline (bytevector-ieee-single-native-ref bytes index)
  (%f64->flonum (|%bytevector-ref[f32]| bytes (aligned index 4))))

(define-inline (bytevector-ieee-double-native-ref bytes index)
  (%f64->flonum (|%bytevector-ref[f64]| bytes (aligned index 8))))

(define-inline (bytevector-u16-native-set! bytes index n)
  (|%bytevector-set![u16]| bytes (aligned index 2) (i64 (checked-u16 n))))

(define-inline (bytevector-s16-native-set! bytes index n)
  (|%bytevector-set![i16]| bytes (aligned index 2) (i64 (checked-s16 n))))

(define-inline (bytevector-u32-native-set! bytes index n)
  (|%bytevector-set![u32]| bytes (aligned index 4) (i64 (checked-u32 n))))

(define-inline (bytevector-s32-native-set! bytes index n)
  (|%bytevector-set![i32]| bytes (aligned index 4) (i64 (checked-s32 n))))

(define-inline (bytevector-u64-native-set! bytes index n)
  (|%bytevector-set![u64]| bytes (aligned index 8) (%integer->i64 (checked-u64 n))))

(define-inline (bytevector-s64-native-set! bytes index n)
  (|%bytevector-set![i64]| bytes (aligned index 8) (%integer->i64 (checked-s64 n))))

(define-inline (bytevector-ieee-single-native-set! bytes index x)
  (|%bytevector-set![f32]| bytes (aligned index 4) (real->f64 x)))

(define-inline (bytevector-ieee-double-native-set! bytes index x)
  (|%bytevector-set![f64]| bytes (aligned index 8) (real->f64 x)))

;;; Integers of any size
;;;
;;; A long one is taken in halves, since to add a byte at a time would copy the bignum for each.

(define (require-size size)
  (unless (and (%fixnum? size) (< 0 size))
    (wrong-operand "expected a positive exact integer, got" size)))

(define (require-bytes bytes index size)
  (require-size size)
  (require-range index (end-after index size) (bytevector-length bytes)))

(define (bytevector-uint-ref bytes index order size)
  (require-bytes bytes index size)
  (let ((big? (big-endian? order)))
    (let load ((start index) (size size))
      (case size
        ((1) (bytevector-u8-ref bytes start))
        ((2) (bytevector-u16-ref bytes start order))
        ((4) (bytevector-u32-ref bytes start order))
        ((8) (bytevector-u64-ref bytes start order))
        (else
         (let* ((front-size (quotient size 2))
                (back-size (- size front-size))
                (front (load start front-size))
                (back (load (+ start front-size) back-size)))
           (if big?
               (bitwise-ior (arithmetic-shift front (* 8 back-size)) back)
               (bitwise-ior (arithmetic-shift back (* 8 front-size)) front))))))))

(define (bytevector-sint-ref bytes index order size)
  (let ((n (bytevector-uint-ref bytes index order size)) (width (* 8 size)))
    (if (bit-set? (- width 1) n) (- n (arithmetic-shift 1 width)) n)))

;; Stores the low bytes of any integer. Each is read where it lies in a bignum.
(define (store-low-bytes! bytes index n order size)
  (let ((big? (big-endian? order)) (last (+ index size -1))
        (bits (if (negative? n) (bit-field n 0 (* 8 size)) n)))
    (for-each-index size
                    (lambda (place)
                      (bytevector-u8-set! bytes
                                          (if big? (- last place) (+ index place))
                                          (bit-field bits (* 8 place) (* 8 (+ place 1))))))))

(define (bytevector-uint-set! bytes index n order size)
  (require-bytes bytes index size)
  (unless (and (<= (bitwise-length n) (* 8 size)) (<= 0 n))
    (%fail "the integer does not fit unsigned in so many bytes:" (list n size)))
  (store-low-bytes! bytes index n order size))

(define (bytevector-sint-set! bytes index n order size)
  (require-bytes bytes index size)
  (unless (< (bitwise-length n) (* 8 size))
    (%fail "the integer does not fit signed in so many bytes:" (list n size)))
  (store-low-bytes! bytes index n order size))

(define (bytevector->integers load bytes order size)
  (big-endian? order)
  (require-size size)
  (let-values (((count spare) (truncate/ (bytevector-length bytes) size)))
    (unless (eq? spare 0)
      (%fail "the length is not a multiple of the size:" (list (bytevector-length bytes) size)))
    (list-tabulate count (lambda (index) (load bytes (* index size) order size)))))

(define (integers->bytevector store! items order size)
  (big-endian? order)
  (require-size size)
  (list->elements (lambda (count) (make-bytevector (* count size)))
                  (lambda (bytes index n) (store! bytes (* index size) n order size))
                  items))

(define (bytevector->uint-list bytes order size)
  (bytevector->integers bytevector-uint-ref bytes order size))

(define (bytevector->sint-list bytes order size)
  (bytevector->integers bytevector-sint-ref bytes order size))

(define (uint-list->bytevector items order size)
  (integers->bytevector bytevector-uint-set! items order size))

(define (sint-list->bytevector items order size)
  (integers->bytevector bytevector-sint-set! items order size))
