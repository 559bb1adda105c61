;;; Bytevectors. The natives take a missing `start` or `end` as it is.

(define-inline (bytevector? object) (%bytevector? object))
(define-inline (bytevector-length bytes) (%bytevector-length bytes))
(define-inline (bytevector-u8-ref bytes index) (%bytevector-u8-ref bytes index))
(define-inline (bytevector-u8-set! bytes index byte) (%bytevector-u8-set! bytes index byte))

(define (make-bytevector size #!optional fill) (%make-bytevector size fill))

(define (bytevector . elements)
  (let ((bytes (make-bytevector (length elements))))
    (do ((rest elements (cdr rest))
         (index 0 (%fixnum+ index 1)))
        ((null? rest) bytes)
      (bytevector-u8-set! bytes index (car rest)))))

(define (bytevector-copy bytes #!optional start end) (%subbytevector bytes start end))
(define (bytevector-copy! to at from #!optional start end) (%bytevector-copy! to at from start end))
(define (bytevector-append . parts) (%bytevector-concatenate parts))

(define (utf8->string bytes #!optional start end) (%utf8->string bytes start end))
(define (string->utf8 text #!optional start end) (%string->utf8 text start end))
