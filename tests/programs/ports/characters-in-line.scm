;; Characters are read and written in line while they are ASCII and the buffer allows, and by the
;; runtime otherwise. The two must take turns on any port without a character being lost.
(import (scheme base) (scheme write))
(define (show . items) (write items) (newline))
(define (fails? thunk) (guard (error (#t #t)) (thunk) #f))

(define (copy! from to)
  (let ((seen (peek-char from)))
    (unless (eof-object? seen)
      (write-char (if (eqv? seen (read-char from)) seen #\?) to)
      (copy! from to))))

(define (copied text)
  (let ((to (open-output-string)))
    (copy! (open-input-string text) to)
    (get-output-string to)))

;; The buffer grows many times, and both sides of the edge of ASCII come up.
(define text
  (do ((index 0 (+ index 1))
       (characters '() (cons (integer->char (modulo (* index 7) 300)) characters)))
      ((= index 3000) (list->string characters))))
(show (string=? text (copied text)) (copied ""))

;; A port goes on working while the tables of ports grow.
(let ((in (open-input-string "abc")) (out (open-output-string)))
  (write-char (read-char in) out)
  (let ((others (map (lambda (n) (cons (open-input-string "x") (open-output-string)))
                     (make-list 200 0))))
    (write-char (read-char in) out)
    (write-string (read-line in) out)
    (write-char (read-char (caar others)) out)
    (show (get-output-string out) (eof-object? (read-char in)))))

;; Each of these ports has bytes at hand, or room for them, and may not be used so.
(define (after-one-character port) (write-char #\a port) port)
(define (after-one-byte port) (write-u8 1 port) port)
(define (closed port) (close-port port) port)
(define (can-read? port) (not (and (fails? (lambda () (read-char port)))
                                   (fails? (lambda () (peek-char port))))))
(define (can-write? object port) (not (fails? (lambda () (write-char object port)))))
(show (map can-read? (list (open-input-string "abc")
                           (closed (open-input-string "abc"))
                           (open-input-bytevector (bytevector 65 66))
                           (after-one-character (open-output-string))
                           "abc"
                           7)))
(show (map (lambda (port) (can-write? #\b port))
           (list (after-one-character (open-output-string))
                 (closed (after-one-character (open-output-string)))
                 (after-one-byte (open-output-bytevector))
                 (open-input-string "abc")
                 (vector 1))))
(show (map (lambda (object) (can-write? object (after-one-character (open-output-string))))
           (list #\x7f 'a 97 #t "a")))
