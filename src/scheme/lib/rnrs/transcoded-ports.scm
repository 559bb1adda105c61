;;; Textual ports over binary ones.
;;;
;;; The runtime keeps text as UTF-8. So where that is all that a transcoder asks for, the textual
;;; port is the binary one itself, handed over. Any other is served: it decodes a buffer at a time, and
;;; encodes each write.

(define (transcoded-port port transcoder)
  (require-transcoder transcoder)
  ;; Moving no bytes checks that the port is open and takes bytes, as that of a socket does too.
  (if (input-port? port) (read-bytevector 0 port) (write-bytevector (bytevector) port))
  (if (prepare-to-hand-over! port transcoder)
      (let* ((text-port (%hand-over-port port #f))
             (control (make-port-control text-port transcoder #f #f #f)))
        (note-port-server! text-port (make-port-server #f #f values values control))
        (when (input-port? text-port) (skip-byte-order-mark! text-port))
        text-port)
      (serve-transcoding (make-transcoding (hand-over-with-server port) transcoder))))

;; Says whether the runtime can do the work of the transcoder. It can read only a file that has
;; positions, since to look for a byte-order mark in any other might wait.
(define (prepare-to-hand-over! port transcoder)
  (and (eq? (transcoder-codec transcoder) (utf-8-codec))
       (not (port-server port))
       (if (input-port? port)
           (and (not (output-port? port))
                (eq? (transcoder-eol-style transcoder) 'none)
                (eq? (transcoder-error-handling-mode transcoder) 'replace)
                (%port-position port)
                (%replace-bad-bytes! port))
           (memq (transcoder-eol-style transcoder) '(lf none)))))

(define (hand-over-with-server port)
  (let ((server (port-server port)) (control (control-of port)) (new (%hand-over-port port #t)))
    (when server (set-port-server! new server))
    (when control (set-controlled-port! control new))
    new))

(define-record-type transcoding
  (new-transcoding port transcoder encoding bytes next follows-return? text sources size)
  #f
  (port transcoding-port) ; the binary one
  (transcoder transcoding-transcoder)
  ;; This is #f for as long as a byte-order mark may come.
  (encoding transcoding-encoding set-transcoding-encoding!)
  ;; The last bytes that were taken from the port, and the first of them that is yet to be decoded.
  (bytes transcoding-bytes set-transcoding-bytes!)
  (next transcoding-next set-transcoding-next!)
  (follows-return? transcoding-follows-return? set-transcoding-follows-return!)
  ;; The UTF-8 of the last fetch; an array of u32 that has, where each character of that begins, its
  ;; index in `bytes`; and how much of the two is in use.
  (text transcoding-text set-transcoding-text!)
  (sources transcoding-sources set-transcoding-sources!)
  (size transcoding-size set-transcoding-size!))

(define (make-transcoding port transcoder)
  (new-transcoding port transcoder #f (bytevector) 0 #f (bytevector) (bytevector) 0))

(define (transcoding-encodings state)
  (codec-encodings (transcoder-codec (transcoding-transcoder state))))

(define (serve-transcoding state)
  (let* ((port (transcoding-port state))
         (control (make-port-control
                   #f (transcoding-transcoder state) port
                   (and (port-has-port-position? port)
                        (lambda (read-ahead) (transcoding-position state read-ahead)))
                   (and (port-has-set-port-position!? port)
                        (lambda (position) (move-transcoding! state position))))))
    (make-controlled-port #f
                          (and (input-port? port) (lambda () (fetch-decoded! state control)))
                          (and (output-port? port) (transcoding-deliver state control))
                          (lambda () (flush-output-port port))
                          (lambda () (close-port port))
                          control)))

;;; Input

(define (undecoded-count state)
  (- (bytevector-length (transcoding-bytes state)) (transcoding-next state)))

;; The next text, as UTF-8. Bad bytes are an error only once the text before them has been given.
(define (fetch-decoded! state control)
  (let fetch ((last? #f))
    (let* ((bad-count (decode-taken! state last?))
           (next (transcoding-next state)))
      (cond ((< 0 (transcoding-size state))
             (bytevector-copy (transcoding-text state) 0 (transcoding-size state)))
            ((< 0 bad-count)
             (set-transcoding-next! state (+ next bad-count))
             (set-transcoding-follows-return! state #f)
             (undecodable (controlled-port control) (transcoding-bytes state) next bad-count))
            (last? (eof-object))
            (else (fetch (not (take-more-bytes! state))))))))

;; Says whether there were any.
(define (take-more-bytes! state)
  (let ((more (read-available (transcoding-port state))))
    (and (bytevector? more)
         (let ((rest (bytevector-copy (transcoding-bytes state) (transcoding-next state))))
           (set-transcoding-bytes! state (bytevector-append rest more))
           (set-transcoding-next! state 0)
           #t))))

;; Decodes all that it can into the text, and gives the number of bad bytes that stopped it.
(define (decode-taken! state last?)
  (set-transcoding-size! state 0)
  (unless (transcoding-encoding state) (take-byte-order-mark! state last?))
  (cond ((transcoding-encoding state)
         (make-room-to-decode! state)
         (decode-into-text! state last?))
        (else 0)))

;; Whether there is a mark cannot be told until a whole character has come.
(define (take-byte-order-mark! state last?)
  (let* ((encodings (transcoding-encodings state))
         (bytes (transcoding-bytes state))
         (end (bytevector-length bytes)))
    (define (begins-with-whole?)
      (let-values (((char width) ((encoding-decoder (car encodings)) bytes 0 end))) (< 0 width)))
    (when (and (< 0 end) (or last? (begins-with-whole?)))
      (let-values (((encoding width) (encoding-by-mark encodings bytes end)))
        (set-transcoding-encoding! state encoding)
        (set-transcoding-next! state width)))))

;; One bad byte becomes three.
(define (make-room-to-decode! state)
  (let ((room (* 3 (undecoded-count state))))
    (when (< (bytevector-length (transcoding-text state)) room)
      (set-transcoding-text! state (make-bytevector room))
      (set-transcoding-sources! state (make-bytevector (* 4 room))))))

(define (decode-into-text! state last?)
  (let ((transcoder (transcoding-transcoder state))
        (bytes (transcoding-bytes state))
        (text (transcoding-text state))
        (sources (transcoding-sources state)))
    (decode-each (transcoding-encoding state)
                 (transcoder-eol-style transcoder)
                 (transcoder-error-handling-mode transcoder)
                 bytes (transcoding-next state) (bytevector-length bytes)
                 last? (transcoding-follows-return? state)
                 (lambda (char index size)
                   (|%array-set![u32]| sources size (i64 index))
                   (if (ascii? char)
                       (encode-latin-1 char text size)
                       (encode-utf-8 char text size)))
                 (lambda (stop bad-count size follows-return?)
                   (set-transcoding-next! state stop)
                   (set-transcoding-size! state size)
                   (set-transcoding-follows-return! state follows-return?)
                   bad-count))))

;;; Output

(define (transcoding-deliver state control)
  (let ((port (transcoding-port state)) (room (bytevector)))
    (lambda (text)
      (when (and (< 0 (undecoded-count state)) (control-locate control) (control-seek control))
        (move-transcoding! state (transcoding-position state 0)))
      (when (< (bytevector-length room) (room-to-encode text))
        (set! room (make-bytevector (room-to-encode text))))
      (let*-values (((at-start?) (begin-encoding! state))
                    ((size refused) (transcode-text! (transcoding-transcoder state)
                                                     (transcoding-encoding state)
                                                     text room at-start?)))
        (write-bytevector room port 0 size)
        (when refused (unencodable (controlled-port control) refused))))))

;; Settles the order of bytes, and says whether what is written next begins the file.
(define (begin-encoding! state)
  (and (not (transcoding-encoding state))
       (let ((port (transcoding-port state)))
         (set-transcoding-encoding! state (car (transcoding-encodings state)))
         (or (not (port-has-port-position? port)) (eq? (port-position port) 0)))))

;;; Positions
;;;
;;; A position is that of a byte. It is paired with `return` if it may lie inside a line ending, and
;;; with `mark` if it may lie before a byte-order mark that is not at the start of the file.

(define (transcoding-position state read-ahead)
  (when (< (transcoding-size state) read-ahead)
    (%fail "the position is not known until the text before a decoding error has been read" '()))
  (let* ((index (if (eq? read-ahead 0)
                    (transcoding-next state)
                    (bytevector-u32-native-ref (transcoding-sources state)
                                               (* 4 (- (transcoding-size state) read-ahead)))))
         (position (- (port-position (transcoding-port state))
                      (- (bytevector-length (transcoding-bytes state)) index))))
    (cond ((< 0 read-ahead) position)
          ((transcoding-follows-return? state) (cons position 'return))
          ((or (transcoding-encoding state) (eq? position 0)) position)
          (else (cons position 'mark)))))

(define (move-transcoding! state position)
  (let ((note (and (pair? position) (cdr position))))
    (set-port-position! (transcoding-port state) (if note (car position) position))
    (set-transcoding-bytes! state (bytevector))
    (set-transcoding-next! state 0)
    (set-transcoding-follows-return! state (eq? note 'return))
    (when (or (eq? position 0) (eq? note 'mark)) (set-transcoding-encoding! state #f))))
