;; C may keep any of its types in a bytevector, so the bytes are on a boundary of 16.
(import (scheme base) (scheme write) (pronk ffi))

(define plain (c-function "memset" (bytevector int size_t) pointer))
(define reentrant (c-reentrant-function "memset" (bytevector int size_t) pointer))

(define (misalignments bytevectors)
  (define (total address-of)
    (apply + (map (lambda (bytes) (modulo (address-of bytes 0 0) 16)) bytevectors)))
  (list (total plain) (total reentrant)))

(define bytevectors
  (append (map make-bytevector '(0 1 8 16 24 32 40 1000 200000))
          (list #u8(1 2 3 4 5 6 7 8) #u8(9) (string->utf8 "text") (bytevector-copy #u8(1 2) 1))))

(write (misalignments bytevectors))

;; The collector moves them.
(do ((count 0 (+ count 1))) ((= count 2000)) (vector-fill! (make-vector 1000) count))
(write (misalignments bytevectors))
(newline)
