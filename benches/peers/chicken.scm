;;; csc -O3 -block -o PROGRAM FILE
;;;
;;; Level 3 is the fastest safe one. R7RS is a separate egg, so its few extra names are made here.

(import (rename scheme (inexact->exact exact) (exact->inexact inexact))
        (chicken base)
        (chicken time)
        (rename (chicken io) (write-string write-counted-string))
        (rename (only srfi-4 make-u8vector u8vector-ref u8vector-set!)
                (make-u8vector make-bytevector)
                (u8vector-ref bytevector-u8-ref)
                (u8vector-set! bytevector-u8-set!)))

(define (write-string string port)
  (write-counted-string string #f port))

(define (current-jiffy) (current-process-milliseconds))

(define (jiffies-per-second) 1000)

(define (vector-for-each visit vector)
  (do ((i 0 (+ i 1)))
      ((= i (vector-length vector)))
    (visit (vector-ref vector i))))

(define (string-for-each visit string)
  (do ((i 0 (+ i 1)))
      ((= i (string-length string)))
    (visit (string-ref string i))))

