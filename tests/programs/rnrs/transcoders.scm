;; R6RS's transcoders give the same text from a bytevector and from a port.
(import (rnrs) (only (scheme base) include))
(include "steps.inc")

(define (codes text) (if (string? text) (map char->integer (string->list text)) text))

;; A port that gives one byte at a time, so that every character and line ending is cut.
(define (trickle bytes)
  (let ((source (open-bytevector-input-port bytes)))
    (make-custom-binary-input-port
     "trickle" (lambda (to start count) (if (port-eof? source) 0 (get-bytevector-n! source to start 1)))
     #f #f #f)))

(define (decode bytes . settings)
  (let ((transcoder (apply make-transcoder settings)))
    (steps (codes (bytevector->string bytes transcoder))
           (codes (get-string-all (open-bytevector-input-port bytes transcoder)))
           (codes (get-string-all (transcoded-port (trickle bytes) transcoder))))))

(decode #vu8(97 206 187 240 159 152 128) (utf-8-codec))
(decode #vu8(239 187 191 97) (utf-8-codec))
(decode #vu8(13 10 97 13 194 133 13 13 226 128 168 10) (utf-8-codec) 'crlf)
(decode #vu8(13 10 133 255) (latin-1-codec) 'none)
(decode #vu8(255 254 97 0 61 216 0 222) (utf-16-codec))
(decode #vu8(0 97 3 187) (utf-16-codec))
(decode #vu8(97 255 98 206) (utf-8-codec) 'none 'replace)
(decode #vu8(97 255 98 206) (utf-8-codec) 'none 'ignore)
(decode #vu8(97 255 98) (utf-8-codec) 'none 'raise)

;; The error comes at the bad byte, and reading goes on after it.
(let ((port (open-bytevector-input-port #vu8(97 255 98) (make-transcoder (utf-8-codec) 'lf 'raise))))
  (steps (get-char port) (get-char port) (get-char port) (get-char port)))

(define (encode text . settings)
  (let ((transcoder (apply make-transcoder settings)))
    (steps (string->bytevector text transcoder)
           (call-with-bytevector-output-port
            (lambda (port) (string-for-each (lambda (char) (put-char port char)) text)
                    (flush-output-port port))
            transcoder))))

(encode "\x3bb;\n\x1f600;" (utf-8-codec))
(encode "a\n" (utf-8-codec) 'crnel)
(encode "a\x1f600;" (utf-16-codec))
(encode "a\x3bb;b" (latin-1-codec) 'none 'replace)
(encode "a\x3bb;b" (latin-1-codec) 'none 'ignore)
(encode "a\x3bb;b" (latin-1-codec) 'none 'raise)

(let* ((bytes (open-bytevector-input-port #vu8(1 104 105)))
       (first (get-u8 bytes))
       (text (transcoded-port bytes (native-transcoder))))
  (steps (get-u8 bytes) (textual-port? text) (port-transcoder bytes) (get-datum text)
         (eq? (transcoder-codec (port-transcoder text)) (utf-8-codec))
         (transcoded-port text (native-transcoder))))
