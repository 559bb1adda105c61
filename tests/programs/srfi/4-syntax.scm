;; SRFI 4's vectors as literals, and as text that is written and read.
(import (scheme base) (scheme read) (scheme write) (srfi 4) (srfi 69))
(define (show . items) (write items) (newline))
(define (parse text) (guard (failure ((read-error? failure) 'refused)) (read (open-input-string text))))

(define literals
  '(#s8(-128 127) #u16(65535) #s16() #u32(#xff) #s32(-1) #u64(18446744073709551615)
    #s64(-9223372036854775808) #f32(0.5 -2) #f64(0.1 1/2)))
(show literals)
(show (s16vector-ref '#s16(1 -2) 1) (f64vector-ref '#f64(1.5) 0) (u32vector-length (cadr `(0 #u32(1 2))))
      (guard (failure (#t 'literal)) (s8vector-set! (car literals) 0 1)))

(define copies
  (let ((port (open-output-string)))
    (write literals port)
    (parse (get-output-string port))))
(show (equal? copies literals) (equal? (hash copies) (hash literals)) (equal? '#s8(1) (s8vector 1))
      (equal? '#s16(1) '#u16(1)) (equal? '#f64(1.0) (f64vector 2.0)) (member '#u32(255) '(1 #u32(255))))
(s8vector-set! (car copies) 0 1)
(show (car copies) (map parse '("#s8(128)" "#u16(-1)" "#u32(1.0)" "#f64(a)" "#s16(1" "#s24(1)")))
