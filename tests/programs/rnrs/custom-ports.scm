;; R6RS's ports in memory, and its custom ports.
(import (rnrs) (only (scheme base) include) (rnrs mutable-strings))
(include "steps.inc")

(let-values (((port extract) (open-bytevector-output-port)))
  (put-bytevector port #vu8(0 0 1 2 3))
  (set-port-position! port 1)
  (put-u8 port 9)
  (steps (port-position port) (extract) (port-position port)
         (begin (put-bytevector port (make-bytevector 10 1)) (set-port-position! port 8)
                (put-bytevector port (make-bytevector 1000 2)) (set-port-position! port 0)
                (bytevector-length (extract)))))

(let ((port (open-string-input-port "a\r\nb\rc\nrest")) (room (make-string 4 #\-)))
  (steps (get-line port) (get-line port) (get-string-n! port room 1 2) room
         (get-string-n! port room 3 2) (get-string-all port) (port-eof? port)))

;; A store of bytes, which moves three at most at a time.
(define store (make-bytevector 12 0))
(define place 0)
(define closes 0)
(define (move! from from-start to to-start count)
  (let ((count (min count 3 (- 12 place))))
    (bytevector-copy! from from-start to to-start count)
    (set! place (+ place count))
    count))
(define port
  (make-custom-binary-input/output-port
   "store"
   (lambda (to start count) (move! store place to start count))
   (lambda (from start count) (move! from start store place count))
   (lambda () place)
   (lambda (position) (set! place position))
   (lambda () (set! closes (+ closes 1)))))

(put-bytevector port #vu8(1 2 3 4 5 6 7 8))
(steps (port-position port) (begin (set-port-position! port 1) (get-u8 port)) (port-position port)
       (begin (put-u8 port 30) (lookahead-u8 port)) (get-bytevector-all port) store
       (begin (close-port port) (close-port port) closes) (get-u8 port))

(define (letters text)
  (let ((index 0))
    (make-custom-textual-input-port
     "letters"
     (lambda (to start count)
       (cond ((= index (string-length text)) 0)
             (else (string-set! to start (string-ref text index))
                   (set! index (+ index 1))
                   1)))
     #f #f #f)))

(let ((port (letters "(a \"b c\") 12 x\ry\nz")))
  (steps (get-datum port) (read port) (get-line port) (port-has-port-position? port)
         (port-position port) (get-string-n port 5) (get-char port)))

(let* ((written '())
       (port (make-custom-textual-output-port
              "one at a time"
              (lambda (from start count) (set! written (cons (string-ref from start) written)) 1)
              #f #f #f)))
  (put-datum port '(a "b"))
  (put-string port "wxyz" 1 2)
  (close-port port)
  (show (list->string (reverse written))))

(steps (get-u8 (make-custom-binary-input-port "bad" (lambda (to start count) -1) #f #f #f))
       (call/cc (lambda (leave)
                  (get-u8 (make-custom-binary-input-port
                           "escapes" (lambda (to start count) (leave 'left)) #f #f #f)))))

(flush-output-port (current-output-port))
(let ((port (standard-output-port)))
  (put-bytevector port #vu8(104 105 10))
  (flush-output-port port))
