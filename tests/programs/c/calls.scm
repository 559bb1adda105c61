;; Every type, in registers and on the stack.
(import (scheme base) (scheme write) (pronk ffi))

(define (show . items) (write items) (newline))

(show ((c-function "abs" (int) int) -7)
      ((c-function "labs" (long) long) (- 1 (expt 2 63)))
      ((c-function "strtoul" (string pointer int) uint64) "18446744073709551615" 0 10)
      ((c-function "atoi" (string) int) "-12")
      ((c-function "atoi" (string) int8) "200")
      ((c-function "atoi" (string) uint16) "-1")
      ((c-function "abs" (bool) bool) 'true))

(show ((c-function "hypot" (double double) double) 3 4.0)
      ((c-function "ldexp" (double int) double) 1.5 3)
      ((c-function "fabsf" (float) float) -0.25))

(define strchr (c-function "strchr" (string int) string))
(show ((c-function "strlen" (string) size_t) "λx") (strchr "a=λ" 61) (strchr "abc" 61))

(let* ((buffer (make-bytevector 80 0))
       (format (c-function "snprintf"
                           (bytevector size_t string int double int int string double
                            int long double int int double int)
                           int))
       (length (format buffer 80 "%d %.1f %d %d %s %.1f %d %ld %.1f %d %d %.1f %d"
                       1 2.5 -3 4 "five" 6.5 7 -8 9.5 10 11 12.5 13)))
  (show (utf8->string buffer 0 length)))

;; C writes to a copy of a literal.
(define memset (c-function "memset" (bytevector int size_t) void))
(let ((fresh (bytevector 1 2 3)) (literal #u8(1 2 3)))
  (memset fresh 9 2)
  (memset literal 9 2)
  (show fresh literal))

(let ((block ((c-function "calloc" (size_t size_t) pointer) 1 16)))
  (c-set! 'int16 block #x6968)
  (c-set! 'double (+ block 8) -2.5)
  (show (c-string block) (c-bytevector block 3) (c-ref 'uint8 (+ block 1))
        (c-ref 'double (+ block 8)) (c-ref 'int8 (+ block 15)) (c-string 0))
  ((c-function "free" (pointer) void) block))

(let* ((result ((c-function "close" (int) int) -1)) (bad-descriptor 9))
  (show result (= (c-errno) bad-descriptor)))

;; By an address, by a computed name, and from a library that is named here.
(show ((c-function (c-address "toupper") (int) int) 97)
      ((c-function (string-append "to" "lower") (int) int) 65)
      ((c-function (c-library-address "libm.so.6" "cbrt") (double) double) 8))
