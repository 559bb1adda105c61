;;; Text as bytes: R6RS's codecs and transcoders, and its conversions between strings and
;;; bytevectors.
;;;
;;; A *decoder* is a procedure of a bytevector, an index and an end. It gives the character at the
;;; index and its width in bytes. For bytes that spell none it gives #f and their number, which is
;;; zero if more bytes might complete one.
;;;
;;; An *encoder* is a procedure of a character, a bytevector and an index. It stores the character,
;;; and gives the next index, or #f if it has no bytes for the character.

(define-inline (replacement-character) #\xfffd)

;;; Latin-1

(define (decode-latin-1 bytes index end)
  (values (integer->char (bytevector-u8-ref bytes index)) 1))

(define (encode-latin-1 char bytes index)
  (and (char<=? char #\xff)
       (begin (bytevector-u8-set! bytes index (char->integer char))
              (+ index 1))))

;;; UTF-8

;; The bounds on the second byte rule out surrogates, and what has a shorter spelling or is beyond
;; Unicode.
(define (decode-utf-8 bytes index end)
  (define (continue code width taken least most)
    (cond ((eq? taken width) (values (integer->char code) width))
          ((eq? (+ index taken) end) (values #f 0))
          (else (let ((byte (bytevector-u8-ref bytes (+ index taken))))
                  (if (<= least byte most)
                      (continue (+ (* code 64) (- byte #x80)) width (+ taken 1) #x80 #xbf)
                      (values #f taken))))))
  (let ((lead (bytevector-u8-ref bytes index)))
    (cond ((< lead #x80) (values (integer->char lead) 1))
          ((< lead #xc2) (values #f 1))
          ((< lead #xe0) (continue (- lead #xc0) 2 1 #x80 #xbf))
          ((< lead #xf0)
           (continue (- lead #xe0) 3 1
                     (if (eq? lead #xe0) #xa0 #x80) (if (eq? lead #xed) #x9f #xbf)))
          ((< lead #xf5)
           (continue (- lead #xf0) 4 1
                     (if (eq? lead #xf0) #x90 #x80) (if (eq? lead #xf4) #x8f #xbf)))
          (else (values #f 1)))))

(define (encode-utf-8 char bytes index)
  (define code (char->integer char))
  (define (spell lead-mark width)
    (do ((place (+ index width -1) (- place 1))
         (rest code (arithmetic-shift rest -6)))
        ((eq? place index) (bytevector-u8-set! bytes index (+ lead-mark rest)))
      (bytevector-u8-set! bytes place (+ #x80 (bitwise-and rest #x3f))))
    (+ index width))
  (cond ((< code #x80) (spell 0 1))
        ((< code #x800) (spell #xc0 2))
        ((< code #x10000) (spell #xe0 3))
        (else (spell #xf0 4))))

;;; UTF-16 and UTF-32

(define-inline (surrogate? unit) (<= #xd800 unit #xdfff))
(define-inline (low-surrogate? unit) (<= #xdc00 unit #xdfff))

(define (utf-16-decoder order)
  (big-endian? order)
  (lambda (bytes index end)
    (if (< (- end index) 2)
        (values #f 0)
        (let ((high (bytevector-u16-ref bytes index order)))
          (cond ((not (surrogate? high)) (values (integer->char high) 2))
                ((low-surrogate? high) (values #f 2))
                ((< (- end index) 4) (values #f 0))
                (else
                 (let ((low (bytevector-u16-ref bytes (+ index 2) order)))
                   (if (low-surrogate? low)
                       (values (integer->char (+ #x10000 (* (- high #xd800) 1024) (- low #xdc00)))
                               4)
                       (values #f 2)))))))))

(define (utf-16-encoder order)
  (big-endian? order)
  (lambda (char bytes index)
    (define (store! unit index)
      (bytevector-u16-set! bytes index unit order)
      (+ index 2))
    (let* ((code (char->integer char)) (beyond (- code #x10000)))
      (if (negative? beyond)
          (store! code index)
          (store! (+ #xdc00 (remainder beyond 1024))
                  (store! (+ #xd800 (quotient beyond 1024)) index))))))

(define (utf-32-decoder order)
  (big-endian? order)
  (lambda (bytes index end)
    (if (< (- end index) 4)
        (values #f 0)
        (let ((code (bytevector-u32-ref bytes index order)))
          (values (and (<= code #x10ffff) (not (surrogate? code)) (integer->char code)) 4)))))

(define (utf-32-encoder order)
  (big-endian? order)
  (lambda (char bytes index)
    (bytevector-u32-set! bytes index (char->integer char) order)
    (+ index 4)))

;;; Codecs and transcoders

(define-record-type encoding
  (make-encoding decoder encoder plain-limit)
  #f
  (decoder encoding-decoder)
  (encoder encoding-encoder)
  (plain-limit encoding-plain-limit)) ; a byte below this is the character with that code

(define latin-1-encoding (make-encoding decode-latin-1 encode-latin-1 256))
(define utf-8-encoding (make-encoding decode-utf-8 encode-utf-8 128))
(define (utf-16-encoding order) (make-encoding (utf-16-decoder order) (utf-16-encoder order) 0))
(define (utf-32-encoding order) (make-encoding (utf-32-decoder order) (utf-32-encoder order) 0))

(define-record-type codec
  (make-codec name encodings writes-mark?)
  codec?
  (name codec-name)
  (encodings codec-encodings) ; one for each order of bytes, of which the first is the default
  (writes-mark? codec-writes-mark?))

(define the-latin-1-codec (make-codec 'latin-1 (list latin-1-encoding) #f))
(define the-utf-8-codec (make-codec 'utf-8 (list utf-8-encoding) #f))
(define the-utf-16-codec (make-codec 'utf-16 (map utf-16-encoding '(big little)) #t))

(define (latin-1-codec) the-latin-1-codec)
(define (utf-8-codec) the-utf-8-codec)
(define (utf-16-codec) the-utf-16-codec)

(define-syntax eol-style
  (syntax-rules ()
    ((_ name) (%symbol-among name (lf cr crlf nel crnel ls none)))))

(define (native-eol-style) 'none)

(define (line-ending-of-style style)
  (case style
    ((lf none) "\n")
    ((cr) "\r")
    ((crlf) "\r\n")
    ((nel) "\x85;")
    ((crnel) "\r\x85;")
    ((ls) "\x2028;")
    (else (wrong-operand "expected an end-of-line style, got" style))))

(define-syntax error-handling-mode
  (syntax-rules ()
    ((_ name) (%symbol-among name (ignore raise replace)))))

(define-record-type transcoder
  (new-transcoder codec eol-style handling)
  transcoder?
  (codec transcoder-codec)
  (eol-style transcoder-eol-style)
  (handling transcoder-error-handling-mode))

(define (make-transcoder codec #!optional (style (native-eol-style)) (handling 'replace))
  (unless (codec? codec) (wrong-operand "expected a codec, got" codec))
  (line-ending-of-style style)
  (unless (memq handling '(ignore raise replace))
    (wrong-operand "expected an error-handling mode, got" handling))
  (new-transcoder codec style handling))

(define (require-transcoder object)
  (unless (transcoder? object) (wrong-operand "expected a transcoder, got" object)))

(define the-native-transcoder (new-transcoder the-utf-8-codec 'none 'replace))
(define (native-transcoder) the-native-transcoder)

;;; Decoding

;; The encoding in which the bytes begin with a byte-order mark, and the width of the mark. With no
;; mark, the first encoding and zero.
(define (encoding-by-mark encodings bytes end)
  (let try ((rest encodings))
    (if (or (null? rest) (eq? end 0))
        (values (car encodings) 0)
        (let-values (((char width) ((encoding-decoder (car rest)) bytes 0 end)))
          (if (eq? char #\xfeff) (values (car rest) width) (try (cdr rest)))))))

;; What a character stands for where all line endings are linefeeds: #f for the second of two.
(define-inline (fold-line-ending char follows-return?)
  (case char
    ((#\newline #\x85) (and (not follows-return?) #\newline))
    ((#\return #\x2028) #\newline)
    (else char)))

;; Decodes from `start` on. For each character, `(store! char index size)` is given the index of its
;; bytes, and gives the next `size`, which begins at zero. If `last?`, no more bytes will come to
;; complete a character. The result is that of `(finish stop bad-count size follows-return?)`, where
;; `bad-count` counts the bad bytes at the index `stop`, and is zero unless `handling` is `raise`.
(define-inline (decode-each encoding style handling bytes start end last? follows-return?
                            store! finish)
  (let ((decode (encoding-decoder encoding))
        (plain-limit (encoding-plain-limit encoding))
        (folds? (not (eq? style 'none))))
    (let next ((index start) (size 0) (follows-return? follows-return?))
      (define (accept char width)
        (let ((meaning (if folds? (fold-line-ending char follows-return?) char)))
          (next (fx+ index width)
                (if meaning (store! meaning index size) size)
                (and folds? (eq? char #\return)))))
      (define (refuse width)
        (case handling
          ((replace) (accept (replacement-character) width))
          ((ignore) (next (fx+ index width) size #f))
          (else (finish index width size follows-return?))))
      (cond ((eq? index end) (finish end 0 size follows-return?))
            ((fx<? (bytevector-u8-ref bytes index) plain-limit)
             (accept (integer->char (bytevector-u8-ref bytes index)) 1))
            (else (let-values (((char width) (decode bytes index end)))
                    (cond (char (accept char width))
                          ((fxpositive? width) (refuse width))
                          (last? (refuse (fx- end index)))
                          (else (finish index 0 size follows-return?)))))))))

(define (decode-bytes encoding style handling bytes start end)
  (require-range start end (bytevector-length bytes))
  (let ((text (make-string (- end start))))
    (decode-each encoding style handling bytes start end #t #f
                 (lambda (char index size)
                   (string-set! text size char)
                   (fx+ size 1))
                 (lambda (stop bad-count size follows-return?)
                   (unless (eq? bad-count 0) (undecodable #f bytes stop bad-count))
                   (if (eq? size (string-length text)) text (substring text 0 size))))))

(define (decode-after-mark encodings style handling bytes)
  (let*-values (((end) (bytevector-length bytes))
                ((encoding start) (encoding-by-mark encodings bytes end)))
    (decode-bytes encoding style handling bytes start end)))

(define (bytevector->string bytes transcoder)
  (decode-after-mark (codec-encodings (transcoder-codec transcoder))
                     (transcoder-eol-style transcoder)
                     (transcoder-error-handling-mode transcoder)
                     bytes))

(define (r6rs:utf8->string bytes #!optional (start 0) (end (bytevector-length bytes)))
  (decode-bytes utf-8-encoding 'none 'replace bytes start end))

(define (decode-in-order encoding-of bytes order mandatory?)
  (if mandatory?
      (decode-bytes (encoding-of order) 'none 'replace bytes 0 (bytevector-length bytes))
      (decode-after-mark (map encoding-of (list order 'big 'little)) 'none 'replace bytes)))

(define (utf16->string bytes order #!optional (mandatory? #f))
  (decode-in-order utf-16-encoding bytes order mandatory?))

(define (utf32->string bytes order #!optional (mandatory? #f))
  (decode-in-order utf-32-encoding bytes order mandatory?))

;;; Encoding

;; No character takes more than four bytes, nor does a line ending or a byte-order mark.
(define (room-to-encode text) (* 4 (+ (string-length text) 1)))

;; Stores the text from the index `at` on. It gives the next index, and the character that it
;; stopped at, which is #f unless `handling` is `raise`.
(define (encode-each encode ending handling text bytes at)
  (let next ((index 0) (at at))
    (if (eq? index (string-length text))
        (values at #f)
        (let ((char (string-ref text index)))
          (define (go-on at) (next (+ index 1) at))
          (cond ((and ending (eq? char #\newline))
                 (let-values (((at refused) (encode-each encode #f handling ending bytes at)))
                   (if refused (values at refused) (go-on at))))
                ((encode char bytes at) => go-on)
                ((eq? handling 'replace) (go-on (encode #\? bytes at)))
                ((eq? handling 'ignore) (go-on at))
                (else (values at char)))))))

(define (transcode-text! transcoder encoding text bytes at-start?)
  (let ((encode (encoding-encoder encoding))
        (has-mark? (and at-start? (codec-writes-mark? (transcoder-codec transcoder)))))
    (encode-each encode
                 (line-ending-of-style (transcoder-eol-style transcoder))
                 (transcoder-error-handling-mode transcoder)
                 text
                 bytes
                 (if has-mark? (encode #\xfeff bytes 0) 0))))

(define (string->bytevector text transcoder)
  (let*-values (((bytes) (make-bytevector (room-to-encode text)))
                ((encoding) (car (codec-encodings (transcoder-codec transcoder))))
                ((size refused)
                 (transcode-text! transcoder encoding text bytes (< 0 (string-length text)))))
    (when refused (unencodable #f refused))
    (bytevector-copy bytes 0 size)))

(define (encode-text encode text)
  (let*-values (((bytes) (make-bytevector (room-to-encode text)))
                ((size refused) (encode-each encode #f 'raise text bytes 0)))
    (bytevector-copy bytes 0 size)))

(define (string->utf16 text #!optional (order 'big)) (encode-text (utf-16-encoder order) text))
(define (string->utf32 text #!optional (order 'big)) (encode-text (utf-32-encoder order) text))

;;; Errors

;; errors.scm makes the conditions for each kind, from the port and the `culprit`.
(define (raise-port-error kind message port culprit)
  (raise (make-plain-error 'file message (list culprit) #f #f kind port)))

(define (undecodable port bytes start count)
  (raise-port-error 'decoding "cannot decode the bytes" port
                    (bytevector-copy bytes start (+ start count))))

(define (unencodable port char)
  (raise-port-error 'encoding "cannot encode the character" port char))
