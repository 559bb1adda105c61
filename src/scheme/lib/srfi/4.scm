;;; SRFI 4: vectors of numbers of one type. A u8vector is a bytevector, and an f64vector is the
;;; IR's. Each of the others is a *typed array*: an immutable block around a bytevector, whose
;;; tag says what the elements are.

(define-inline (typed-array? tag object) (and (%block? object) (%eq? (%block-tag object) tag)))

(define-inline (typed-array-bytes tag message object)
  (if (typed-array? tag object) (%immutable-block-ref object 0) (wrong-operand message object)))

(define-inline (make-typed-array tag size-in-bytes store! size fill)
  (require-count size)
  (let ((elements (%immutable-block tag (make-bytevector (* size size-in-bytes)))))
    (unless (or (%absent? fill) (eq? fill 0))
      (for-each-index size (lambda (index) (store! elements index fill))))
    elements))

(define-inline (elements->list size-of element elements)
  (list-tabulate (size-of elements) (lambda (index) (element elements index))))

;;; u8

(define-inline (u8vector? object) (%bytevector? object))
(define-inline (u8vector-length v) (%bytevector-length v))
(define-inline (u8vector-ref v index) (%bytevector-u8-ref v index))
(define-inline (u8vector-set! v index n) (%bytevector-u8-set! v index n))
(define (make-u8vector size #!optional fill) (%make-bytevector size fill))
(define (u8vector . items) (list->u8vector items))
(define (list->u8vector items) (u8-list->bytevector items))
(define (u8vector->list v) (bytevector->u8-list v))

;;; s8

(define-inline (s8vector? object) (typed-array? #xfff0 object))
(define-inline (s8vector-bytes v) (typed-array-bytes #xfff0 "expected an s8vector, got" v))
(define-inline (s8vector-length v) (|%array-length[i8]| (s8vector-bytes v)))
(define (make-s8vector size #!optional fill) (make-typed-array #xfff0 1 s8vector-set! size fill))
(define (s8vector . items) (list->s8vector items))
(define (list->s8vector items) (list->elements make-s8vector s8vector-set! items))
(define (s8vector->list v) (elements->list s8vector-length s8vector-ref v))

(define-inline (s8vector-ref v index)
  (%i64->fixnum (|%array-ref[i8]| (s8vector-bytes v) index)))

(define-inline (s8vector-set! v index n)
  (|%array-set![i8]| (s8vector-bytes v) index (i64 (checked-s8 n))))

;;; u16

(define-inline (u16vector? object) (typed-array? #xfff1 object))
(define-inline (u16vector-bytes v) (typed-array-bytes #xfff1 "expected a u16vector, got" v))
(define-inline (u16vector-length v) (|%array-length[u16]| (u16vector-bytes v)))
(define (make-u16vector size #!optional fill) (make-typed-array #xfff1 2 u16vector-set! size fill))
(define (u16vector . items) (list->u16vector items))
(define (list->u16vector items) (list->elements make-u16vector u16vector-set! items))
(define (u16vector->list v) (elements->list u16vector-length u16vector-ref v))

(define-inline (u16vector-ref v index)
  (%i64->fixnum (|%array-ref[u16]| (u16vector-bytes v) index)))

(define-inline (u16vector-set! v index n)
  (|%array-set![u16]| (u16vector-bytes v) index (i64 (checked-u16 n))))

;;; s16

(define-inline (s16vector? object) (typed-array? #xfff2 object))
(define-inline (s16vector-bytes v) (typed-array-bytes #xfff2 "expected an s16vector, got" v))
(define-inline (s16vector-length v) (|%array-length[i16]| (s16vector-bytes v)))
(define (make-s16vector size #!optional fill) (make-typed-array #xfff2 2 s16vector-set! size fill))
(define (s16vector . items) (list->s16vector items))
(define (list->s16vector items) (list->elements make-s16vector s16vector-set! items))
(define (s16vector->list v) (elements->list s16vector-length s16vector-ref v))

(define-inline (s16vector-ref v index)
  (%i64->fixnum (|%array-ref[i16]| (s16vector-bytes v) index)))

(define-inline (s16vector-set! v index n)
  (|%array-set![i16]| (s16vector-bytes v) index (i64 (checked-s16 n))))

;;; u32

(define-inline (u32vector? object) (typed-array? #xfff3 object))
(define-inline (u32vector-bytes v) (typed-array-bytes #xfff3 "expected a u32vector, got" v))
(define-inline (u32vector-length v) (|%array-length[u32]| (u32vector-bytes v)))
(define (make-u32vector size #!optional fill) (make-typed-array #xfff3 4 u32vector-set! size fill))
(define (u32vector . items) (list->u32vector items))
(define (list->u32vector items) (list->elements make-u32vector u32vector-set! items))
(define (u32vector->list v) (elements->list u32vector-length u32vector-ref v))

(define-inline (u32vector-ref v index)
  (%i64->fixnum (|%array-ref[u32]| (u32vector-bytes v) index)))

(define-inline (u32vector-set! v index n)
  (|%array-set![u32]| (u32vector-bytes v) index (i64 (checked-u32 n))))

;;; s32

(define-inline (s32vector? object) (typed-array? #xfff4 object))
(define-inline (s32vector-bytes v) (typed-array-bytes #xfff4 "expected an s32vector, got" v))
(define-inline (s32vector-length v) (|%array-length[i32]| (s32vector-bytes v)))
(define (make-s32vector size #!optional fill) (make-typed-array #xfff4 4 s32vector-set! size fill))
(define (s32vector . items) (list->s32vector items))
(define (list->s32vector items) (list->elements make-s32vector s32vector-set! items))
(define (s32vector->list v) (elements->list s32vector-length s32vector-ref v))

(define-inline (s32vector-ref v index)
  (%i64->fixnum (|%array-ref[i32]| (s32vector-bytes v) index)))

(define-inline (s32vector-set! v index n)
  (|%array-set![i32]| (s32vector-bytes v) index (i64 (checked-s32 n))))

;;; u64

(define-inline (u64vector? object) (typed-array? #xfff5 object))
(define-inline (u64vector-bytes v) (typed-array-bytes #xfff5 "expected a u64vector, got" v))
(define-inline (u64vector-length v) (|%array-length[u64]| (u64vector-bytes v)))
(define (make-u64vector size #!optional fill) (make-typed-array #xfff5 8 u64vector-set! size fill))
(define (u64vector . items) (list->u64vector items))
(define (list->u64vector items) (list->elements make-u64vector u64vector-set! items))
(define (u64vector->list v) (elements->list u64vector-length u64vector-ref v))

(define-inline (u64vector-ref v index)
  (%u64->integer (|%array-ref[u64]| (u64vector-bytes v) index)))

(define-inline (u64vector-set! v index n)
  (|%array-set![u64]| (u64vector-bytes v) index (%integer->i64 (checked-u64 n))))

;;; s64

(define-inline (s64vector? object) (typed-array? #xfff6 object))
(define-inline (s64vector-bytes v) (typed-array-bytes #xfff6 "expected an s64vector, got" v))
(define-inline (s64vector-length v) (|%array-length[i64]| (s64vector-bytes v)))
(define (make-s64vector size #!optional fill) (make-typed-array #xfff6 8 s64vector-set! size fill))
(define (s64vector . items) (list->s64vector items))
(define (list->s64vector items) (list->elements make-s64vector s64vector-set! items))
(define (s64vector->list v) (elements->list s64vector-length s64vector-ref v))

(define-inline (s64vector-ref v index)
  (%i64->integer (|%array-ref[i64]| (s64vector-bytes v) index)))

(define-inline (s64vector-set! v index n)
  (|%array-set![i64]| (s64vector-bytes v) index (%integer->i64 (checked-s64 n))))

;;; f32

(define-inline (f32vector? object) (typed-array? #xfff7 object))
(define-inline (f32vector-bytes v) (typed-array-bytes #xfff7 "expected an f32vector, got" v))
(define-inline (f32vector-length v) (|%array-length[f32]| (f32vector-bytes v)))
(define (make-f32vector size #!optional fill) (make-typed-array #xfff7 4 f32vector-set! size fill))
(define (f32vector . items) (list->f32vector items))
(define (list->f32vector items) (list->elements make-f32vector f32vector-set! items))
(define (f32vector->list v) (elements->list f32vector-length f32vector-ref v))

(define-inline (f32vector-ref v index)
  (%f64->flonum (|%array-ref[f32]| (f32vector-bytes v) index)))

(define-inline (f32vector-set! v index x)
  (|%array-set![f32]| (f32vector-bytes v) index (real->f64 x)))

;;; f64

(define-inline (f64vector? object) (%f64vector? object))
(define-inline (f64vector-length v) (%f64vector-length v))
(define-inline (f64vector-ref v index) (%f64->flonum (%f64vector-ref v index)))
(define-inline (f64vector-set! v index x) (%f64vector-set! v index (real->f64 x)))
(define (make-f64vector size #!optional (fill 0.0)) (%make-f64vector size (real->flonum fill)))
(define (list->f64vector items) (list->elements make-f64vector f64vector-set! items))
(define (f64vector->list v) (elements->list f64vector-length f64vector-ref v))

;; A short one is made in line.
(define-rewritten f64vector (lambda items (list->f64vector items))
  ((_ x y) (f64vector-of-two x y))
  ((_ x y z) (f64vector-of-three x y z)))

(define-inline (f64vector-of-two x y) (%f64vector (real->f64 x) (real->f64 y)))
(define-inline (f64vector-of-three x y z) (%f64vector (real->f64 x) (real->f64 y) (real->f64 z)))
