;; R6RS's file ports: options, buffer modes, positions, and input with output.
(import (rnrs) (only (scheme base) include)
        (only (scheme process-context) get-environment-variable) (scheme time))
(include "steps.inc")

(define name
  (string-append (or (get-environment-variable "TMPDIR") "/tmp") "/pronk r6rs "
                 (number->string (current-second)) (number->string (current-jiffy))))
(define (contents) (call-with-port (open-file-input-port name) get-bytevector-all))
(define (write-with options bytes)
  (call-with-port (open-file-output-port name options) (lambda (port) (put-bytevector port bytes)))
  (contents))

(steps (open-file-input-port name) (delete-file name) (write-with (file-options no-create) #vu8(1))
       (write-with (file-options) #vu8(1 2 3)) (write-with (file-options) #vu8(4))
       (open-output-file name) (write-with (file-options no-fail no-truncate) #vu8(5))
       (write-with (file-options no-create) #vu8(6 7))
       (open-file-output-port name (file-options no-fail) 'block 'no-transcoder) (contents))

;; What each buffer mode has sent before the port is closed.
(let ((line 'shadowed))
  (for-each (lambda (mode)
              (let ((port (open-file-output-port name (file-options no-fail) mode (native-transcoder))))
                (put-string port "a\n")
                (show (output-port-buffer-mode port) (bytevector? (contents)))
                (close-port port)))
            (list (buffer-mode none) (buffer-mode line) (buffer-mode block))))

;; One position serves both directions, however much has been buffered.
(let ((port (open-file-input/output-port name (file-options no-fail))))
  (put-bytevector port (make-bytevector 70000 1))
  (steps (input-port? port) (output-port? port) (port-position port) (get-u8 port)
         (begin (set-port-position! port 40000) (get-u8 port))
         (begin (put-u8 port 2) (port-position port)) (get-u8 port)
         (begin (put-bytevector port #vu8(3 4 5) 1) (set-port-position! port 40000)
                (get-bytevector-n port 6))
         (set-port-position! port -1)
         (begin (close-port port) (put-u8 port 1)) (output-port? port)
         (bytevector-length (contents))))

;; A transcoded port goes back to a position, and writes where it has read up to.
(for-each
 (lambda (codec)
   (let ((port (open-file-input/output-port name (file-options no-fail) 'block
                                            (make-transcoder codec 'crlf))))
     (put-string port "\xe9;t\xe9;\ntwo\nthree")
     (set-port-position! port 0)
     (let* ((first (get-line port)) (second (port-position port)))
       (steps (string-length first) (get-string-all port)
              (begin (set-port-position! port second) (get-char port))
              (begin (put-string port "oo") (get-string-n port 3))
              (begin (set-port-position! port second) (get-line port))
              (begin (close-port port) (bytevector-length (contents)))))))
 (list (latin-1-codec) (utf-8-codec) (utf-16-codec)))

;; A file in UTF-8 may begin with a mark, and have bad bytes anywhere, even across two buffers.
(call-with-port (open-file-output-port name (file-options no-fail))
  (lambda (port)
    (put-bytevector port #vu8(239 187 191 97 233 98 13 10))
    (put-bytevector port (make-bytevector 32759 32))
    (put-bytevector port #vu8(226 130 40 255 41 226))))
(define (codes text) (map char->integer (remv #\space (string->list text))))
(show (codes (call-with-input-file name get-string-all)))
(let* ((port (open-file-input-port name (file-options) 'block (native-transcoder)))
       (first (get-char port))
       (peeked (lookahead-char port))
       (second (port-position port)))
  (steps first (char->integer peeked) (codes (get-line port))
         (begin (set-port-position! port second) (codes (get-string-n port 2)))))

(delete-file name)
(with-output-to-file name (lambda () (write '(#vu8(1) #\nul #\esc \x31;a a\x20;b + -> "s"))))
(show (call-with-input-file name get-string-all) (with-input-from-file name read))
(delete-file name)
