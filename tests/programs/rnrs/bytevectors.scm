;; (rnrs bytevectors).
(import (except (scheme base) bytevector-copy! make-bytevector utf8->string) (scheme write)
        (rnrs bytevectors))

(define (show . items) (write items) (newline))
(define-syntax outcome
  (syntax-rules ()
    ((_ expression) (guard (failure (#t 'error)) expression))))

(define (bytes . items) (u8-list->bytevector items))
(define (codes text) (map char->integer (string->list text)))
(define sample (bytes 1 2 3 4 5 6 7 #xf8 #xf9 #xfa #xfb #xfc #xfd #xfe #xff #x80))

;; The bytes after a store into zeroes.
(define (stored store! index . operands)
  (let ((target (make-bytevector 9 0)))
    (outcome (begin (apply store! target index operands) (bytevector->u8-list target)))))

(define (check-integers load store! native-load native-store! size least most)
  (show (load sample 7 'little) (load sample 7 (endianness big)) (native-load sample 8)
        (outcome (load sample (- 17 size) 'big)) (outcome (native-load sample 1)))
  (show (stored store! 1 least 'big) (stored store! 1 (- most 1) 'little)
        (stored native-store! 0 most))
  (show (stored store! 0 (- least 1) 'big) (stored native-store! 0 (+ most 1))
        (stored store! 0 1.0 'big) (stored store! 0 1 'middle) (stored native-store! 1 0)))

(check-integers bytevector-u16-ref bytevector-u16-set!
                bytevector-u16-native-ref bytevector-u16-native-set! 2 0 65535)
(check-integers bytevector-s16-ref bytevector-s16-set!
                bytevector-s16-native-ref bytevector-s16-native-set! 2 -32768 32767)
(check-integers bytevector-u32-ref bytevector-u32-set!
                bytevector-u32-native-ref bytevector-u32-native-set! 4 0 (- (expt 2 32) 1))
(check-integers bytevector-s32-ref bytevector-s32-set! bytevector-s32-native-ref
                bytevector-s32-native-set! 4 (- (expt 2 31)) (- (expt 2 31) 1))
(check-integers bytevector-u64-ref bytevector-u64-set!
                bytevector-u64-native-ref bytevector-u64-native-set! 8 0 (- (expt 2 64) 1))
(check-integers bytevector-s64-ref bytevector-s64-set! bytevector-s64-native-ref
                bytevector-s64-native-set! 8 (- (expt 2 63)) (- (expt 2 63) 1))

(show (bytevector-s8-ref sample 15) (stored bytevector-s8-set! 0 -2) (stored bytevector-s8-set! 0 128))
(show (stored bytevector-ieee-single-set! 1 -1.5 'big) (stored bytevector-ieee-double-set! 1 3 'big)
      (stored bytevector-ieee-single-native-set! 4 0.1) (stored bytevector-ieee-double-native-set! 0 1/2))
(show (bytevector-ieee-single-ref (bytes 0 191 192 0 0) 1 'big)
      (bytevector-ieee-single-native-ref (bytes 0 0 192 191) 0)
      (bytevector-ieee-double-ref (bytes 64 8 0 0 0 0 0 0) 0 'big)
      (bytevector-ieee-double-native-ref (bytes 0 0 0 0 0 0 8 64) 0))

(show (bytevector-uint-ref sample 1 'big 15) (bytevector-sint-ref sample 5 'little 11)
      (bytevector-sint-ref sample 0 'big 3) (outcome (bytevector-uint-ref sample 1 'big 16)))
(show (stored bytevector-uint-set! 0 (- (expt 2 72) 2) 'big 9)
      (stored bytevector-sint-set! 1 -256 'little 3) (stored bytevector-uint-set! 0 256 'big 1)
      (stored bytevector-sint-set! 0 128 'big 1) (stored bytevector-uint-set! 0 -1 'big 2))
(show (bytevector->sint-list sample 'big 4) (bytevector->uint-list (bytes 1 2 3) 'little 3)
      (bytevector->u8-list (sint-list->bytevector '(-2 3) 'big 2))
      (outcome (bytevector->uint-list sample 'big 3)))

(let ((target (make-bytevector 4 -1)))
  (bytevector-copy! sample 1 target 1 2)
  (show (bytevector->u8-list target) (outcome (bytevector-copy! sample 0 target 1 4))
        (bytevector=? target (bytes 255 2 3 255)) (bytevector=? target sample))
  (bytevector-fill! target -128)
  (show (bytevector->u8-list target) (outcome (make-bytevector 1 -129))))

(define text "a\x3bb;\x1f600;")
(show (map bytevector->u8-list
           (list (string->utf16 text) (string->utf16 text 'little) (string->utf32 text 'little))))
(show (codes (utf16->string (bytes #xff #xfe 97 0 #x3d #xd8 0 #xde) 'big))
      (codes (utf16->string (bytes #xff #xfe 0 97) 'big #t))
      (codes (utf32->string (bytes 0 0 #xfe #xff 0 0 0 97) 'little))
      (codes (utf8->string (string->utf8 text))))
(show (codes (utf8->string (bytes 97 #xff 98 #xce))) (codes (utf16->string (bytes #xdc 0 0 97) 'big))
      (codes (utf32->string (bytes 0 #x11 0 0 0 0 0 97) 'big)))
