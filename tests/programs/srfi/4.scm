;; SRFI 4: each type holds its least and its greatest element, and nothing beyond them.
(import (scheme base) (scheme write) (srfi 4))

(define (show . items) (write items) (newline))
(define-syntax outcome
  (syntax-rules ()
    ((_ expression) (guard (failure (#t 'error)) expression))))

(define predicates
  (list u8vector? s8vector? u16vector? s16vector? u32vector? s32vector? u64vector? s64vector?
        f32vector? f64vector?))

(define (check construct make size-of element store! ->list least most beyond)
  (let ((pair (construct least most)) (filled (make 3 most)))
    (store! filled 1 least)
    (show (size-of pair) (element pair 0) (->list filled) (->list (make 0))
          (length (memq #t (map (lambda (is?) (is? pair)) predicates))))
    (show (outcome (element pair 2)) (outcome (store! pair -1 least)) (outcome (make -1))
          (outcome (make 1 beyond)) (outcome (size-of (vector))))))

(check u8vector make-u8vector u8vector-length u8vector-ref u8vector-set! u8vector->list
       0 255 256)
(check s8vector make-s8vector s8vector-length s8vector-ref s8vector-set! s8vector->list
       -128 127 128)
(check u16vector make-u16vector u16vector-length u16vector-ref u16vector-set! u16vector->list
       0 65535 -1)
(check s16vector make-s16vector s16vector-length s16vector-ref s16vector-set! s16vector->list
       -32768 32767 -32769)
(check u32vector make-u32vector u32vector-length u32vector-ref u32vector-set! u32vector->list
       0 4294967295 4294967296)
(check s32vector make-s32vector s32vector-length s32vector-ref s32vector-set! s32vector->list
       -2147483648 2147483647 2147483648)
(check u64vector make-u64vector u64vector-length u64vector-ref u64vector-set! u64vector->list
       0 18446744073709551615 18446744073709551616)
(check s64vector make-s64vector s64vector-length s64vector-ref s64vector-set! s64vector->list
       -9223372036854775808 9223372036854775807 9223372036854775808)
(check f32vector make-f32vector f32vector-length f32vector-ref f32vector-set! f32vector->list
       -1.5 0.25 'one)
(check f64vector make-f64vector f64vector-length f64vector-ref f64vector-set! f64vector->list
       -0.1 2.5 +i)

(show (outcome (s16vector-ref (u16vector 1) 0)) (f64vector->list (f64vector 1.0 2.0 3.0)))
