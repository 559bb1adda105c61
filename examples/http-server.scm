;; A small HTTP/1.1 server on loopback, with a fibre for each connection.
;;
;;     pronk examples/http-server.scm [PORT [FOLDER]]
;;
;; It greets at /hello, sends back what is posted to /echo, and serves the files in FOLDER but for
;; those whose names begin with a dot. PORT is 8080 unless it is given, and 0 picks one that is free.
;; To serve something else, change `route`.
(import (scheme base) (scheme char) (scheme file) (scheme process-context) (scheme time)
        (scheme write) (pronk fibers) (pronk signals) (pronk sockets) (pronk waiting)
        (only (srfi 170) file-info file-info-regular?))

(define most-head-bytes 16384)
(define most-body-bytes (* 1024 1024))
(define patience-in-seconds 60) ; for a request to come, and for each piece of a response to go
(define lingering-seconds 2)    ; for a peer to stop sending, after the last response

;;; Text

(define (text-index text character start)
  (cond ((= start (string-length text)) #f)
        ((char=? (string-ref text start) character) start)
        (else (text-index text character (+ start 1)))))

(define (split text separator)
  (let next ((start 0))
    (let ((end (text-index text separator start)))
      (if end
          (cons (substring text start end) (next (+ end 1)))
          (list (string-copy text start))))))

(define (trim text)
  (let shrink ((start 0) (end (string-length text)))
    (cond ((= start end) "")
          ((char-whitespace? (string-ref text start)) (shrink (+ start 1) end))
          ((char-whitespace? (string-ref text (- end 1))) (shrink start (- end 1)))
          (else (substring text start end)))))

;; The number that some digits spell, or #f. It takes no sign, point or prefix.
(define (digits->number text radix)
  (let check ((rest (string->list text)))
    (cond ((null? rest) (string->number text radix))
          ((or (char<=? #\0 (car rest) #\9)
               (and (= radix 16) (char<=? #\a (char-downcase (car rest)) #\f)))
           (check (cdr rest)))
          (else #f))))

;;; Requests

(define-record-type request
  (make-request method target version headers body)
  request?
  (method request-method)
  (target request-target)
  (version request-version)
  (headers request-headers) ; pairs of a name in lower case and a value
  (body request-body))

;; A request that is at fault raises the status that it is to get.
(define (refuse status) (raise status))
(define refusal? string?)

(define (header-values name headers)
  (cond ((null? headers) '())
        ((string=? (caar headers) name) (cons (cdar headers) (header-values name (cdr headers))))
        (else (header-values name (cdr headers)))))

;; The lines up to the first empty one, with a character for each byte, or #f if the peer has gone.
(define (read-head in)
  (let next ((room most-head-bytes) (line '()) (lines '()))
    (let ((byte (read-u8 in)))
      (cond ((eof-object? byte) #f)
            ((zero? room) (refuse "431 Request Header Fields Too Large"))
            ((= byte 13)
             (if (eqv? (peek-u8 in) 10) (next (- room 1) line lines) (refuse "400 Bad Request")))
            ((not (= byte 10)) (next (- room 1) (cons (integer->char byte) line) lines))
            ((pair? line) (next (- room 1) '() (cons (list->string (reverse line)) lines)))
            ((pair? lines) (reverse lines))
            (else (next (- room 1) '() '()))))))

(define (parse-header line)
  (let scan ((index 0))
    (cond ((or (= index (string-length line)) (char<=? (string-ref line index) #\space))
           (refuse "400 Bad Request"))
          ((not (char=? (string-ref line index) #\:)) (scan (+ index 1)))
          ((zero? index) (refuse "400 Bad Request"))
          (else (cons (string-downcase (substring line 0 index))
                      (trim (string-copy line (+ index 1))))))))

(define (read-body version headers in out)
  (let* ((sizes (header-values "content-length" headers))
         (size (if (null? sizes) 0 (and (null? (cdr sizes)) (digits->number (car sizes) 10)))))
    (cond ((pair? (header-values "transfer-encoding" headers)) (refuse "411 Length Required"))
          ((not size) (refuse "400 Bad Request"))
          ((> size most-body-bytes) (refuse "413 Content Too Large"))
          ((and (pair? (header-values "expect" headers)) (string=? version "HTTP/1.1"))
           (write-string "HTTP/1.1 100 Continue\r\n\r\n" out)
           (flush-output-port out)))
    (let ((body (read-bytevector size in)))
      (if (and (bytevector? body) (= (bytevector-length body) size))
          body
          (refuse "400 Bad Request")))))

(define (read-request in out)
  (let ((lines (read-head in)))
    (and lines
         (let ((words (split (car lines) #\space)) (headers (map parse-header (cdr lines))))
           (unless (and (= (length words) 3) (member (list-ref words 2) '("HTTP/1.1" "HTTP/1.0")))
             (refuse "400 Bad Request"))
           (make-request (car words) (cadr words) (list-ref words 2) headers
                         (read-body (list-ref words 2) headers in out))))))

(define (keeps-alive? request)
  (define (says-close? value) (member "close" (map trim (split value #\,)) string-ci=?))
  (and (string=? (request-version request) "HTTP/1.1")
       (let check ((rest (header-values "connection" (request-headers request))))
         (or (null? rest) (and (not (says-close? (car rest))) (check (cdr rest)))))))

;; The target without its query, and with each %XX replaced.
(define (request-path request)
  (let ((target (car (split (request-target request) #\?))))
    (let decode ((index 0) (bytes '()))
      (cond ((= index (string-length target))
             (guard (failure (#t (refuse "400 Bad Request")))
               (utf8->string (apply bytevector (reverse bytes)))))
            ((char=? (string-ref target index) #\%)
             (let ((byte (and (<= (+ index 3) (string-length target))
                              (digits->number (substring target (+ index 1) (+ index 3)) 16))))
               (decode (+ index 3) (cons (or byte (refuse "400 Bad Request")) bytes))))
            (else (decode (+ index 1) (cons (char->integer (string-ref target index)) bytes)))))))

;;; Responses

(define-record-type response
  (make-response status type body)
  response?
  (status response-status)
  (type response-type)
  (body response-body)) ; a bytevector, or a binary port to send and then close

(define (text-response status text)
  (make-response status "text/plain; charset=utf-8" (string->utf8 text)))

(define (error-response status) (text-response status (string-append status "\n")))

;; As in "Sun, 06 Nov 1994 08:49:37 GMT".
(define (http-date seconds)
  (define (two-digits number) (string-copy (number->string (+ 100 number)) 1))
  (define (name names index) (substring names (* 3 index) (* 3 (+ index 1))))
  (define (days-in month year)
    (let ((leap? (and (zero? (modulo year 4))
                      (or (positive? (modulo year 100)) (zero? (modulo year 400))))))
      (vector-ref (vector 31 (if leap? 29 28) 31 30 31 30 31 31 30 31 30 31) month)))
  (let count ((day (quotient seconds 86400)) (month 0) (year 1970))
    (cond ((= month 12) (count day 0 (+ year 1)))
          ((>= day (days-in month year)) (count (- day (days-in month year)) (+ month 1) year))
          (else (string-append (name "ThuFriSatSunMonTueWed" (modulo (quotient seconds 86400) 7))
                               ", " (two-digits (+ day 1))
                               " " (name "JanFebMarAprMayJunJulAugSepOctNovDec" month)
                               " " (number->string year)
                               " " (two-digits (modulo (quotient seconds 3600) 24))
                               ":" (two-digits (modulo (quotient seconds 60) 60))
                               ":" (two-digits (modulo seconds 60)) " GMT")))))

(define current-date
  (let ((known-second #f) (date #f))
    (lambda ()
      (let ((second (exact (floor (current-second)))))
        (unless (eqv? second known-second)
          (set! known-second second)
          (set! date (http-date second)))
        date))))

(define (put out . items) (for-each (lambda (item) (display item out)) items))

;; Each chunk says its size if the connection is to stay open. Otherwise closing it ends the body.
(define (send-port source out chunked?)
  (let ((chunk (read-bytevector 32768 source)))
    (unless (eof-object? chunk)
      (with-timeout patience-in-seconds
        (lambda ()
          (when chunked? (put out (number->string (bytevector-length chunk) 16) "\r\n"))
          (write-bytevector chunk out)
          (when chunked? (put out "\r\n"))))
      (yield)
      (send-port source out chunked?))))

(define (send-response response out keep-alive? head-only?)
  (let ((body (response-body response)))
    (put out "HTTP/1.1 " (response-status response) "\r\nDate: " (current-date)
         "\r\nContent-Type: " (response-type response) "\r\n")
    (cond ((bytevector? body) (put out "Content-Length: " (bytevector-length body) "\r\n"))
          (keep-alive? (put out "Transfer-Encoding: chunked\r\n")))
    (put out (if keep-alive? "\r\n" "Connection: close\r\n\r\n"))
    (when (port? body)
      (finally (lambda () (unless head-only? (send-port body out keep-alive?)))
               (lambda () (close-port body))))
    (with-timeout patience-in-seconds
      (lambda ()
        (cond (head-only?)
              ((bytevector? body) (write-bytevector body out))
              (keep-alive? (put out "0\r\n\r\n")))
        (flush-output-port out)))))

;;; What is served

(define types
  '(("html" . "text/html; charset=utf-8") ("txt" . "text/plain; charset=utf-8")
    ("css" . "text/css") ("js" . "text/javascript") ("json" . "application/json")
    ("svg" . "image/svg+xml") ("png" . "image/png") ("jpg" . "image/jpeg")))

(define (file-response folder path)
  (define (hidden? name) (and (> (string-length name) 0) (char=? (string-ref name 0) #\.)))
  (let* ((names (split path #\/))
         (file (string-append folder path (if (string=? (car (reverse names)) "") "index.html" "")))
         (type (assoc (car (reverse (split file #\.))) types string-ci=?)))
    (when (or (not (string=? (car names) "")) (memv #t (map hidden? names)) (string=? path ""))
      (refuse "404 Not Found"))
    (guard (failure ((system-error? failure)
                     (refuse (case (system-error-name failure)
                               ((EMFILE ENFILE) "503 Service Unavailable")
                               (else "404 Not Found")))))
      ;; To open a named pipe would stop every fibre.
      (unless (file-info-regular? (file-info file #t)) (refuse "404 Not Found"))
      (make-response "200 OK"
                     (if type (cdr type) "application/octet-stream")
                     (open-binary-input-file file)))))

(define (route request folder)
  (let ((method (request-method request)) (path (request-path request)))
    (cond ((and (string=? method "POST") (string=? path "/echo"))
           (make-response "200 OK" "application/octet-stream" (request-body request)))
          ((not (member method '("GET" "HEAD"))) (refuse "501 Not Implemented"))
          ((string=? path "/hello") (text-response "200 OK" "Hello, world!\n"))
          (folder (file-response folder path))
          (else (refuse "404 Not Found")))))

;;; Connections

(define (finally thunk clean-up) (dynamic-wind (lambda () #f) thunk clean-up))

;; Answers one request, and says whether the connection stays open.
(define (exchange in out folder)
  (let ((request (guard (status ((refusal? status)
                                 (send-response (error-response status) out #f #f)
                                 #f))
                   (with-timeout patience-in-seconds (lambda () (read-request in out))))))
    (and request
         (let ((response (guard (status ((refusal? status) (error-response status)))
                           (route request folder))))
           (send-response response out (keeps-alive? request)
                          (string=? (request-method request) "HEAD"))
           (keeps-alive? request)))))

;; To close a socket that has unread input resets it, and the peer may then lose the last response.
(define (linger in out)
  (close-port out)
  (with-timeout lingering-seconds (lambda () (do () ((eof-object? (read-available in)))))))

;; A peer that vanishes or stalls ends its connection in silence. Any other error ends it too, and
;; the scheduler reports that one, since nothing can join this fibre.
(define (converse in out folder)
  (guard (failure ((or (system-error? failure) (timeout-error? failure)) #f))
    (finally (lambda () (do () ((not (exchange in out folder)) (linger in out))))
             (lambda () (close-port in) (close-port out)))))

(define (complain . items) (apply put (current-error-port) (append items '("\n"))))

;; When descriptors run out, new connections wait in the system's queue until others have closed.
(define (accept-for-ever listener folder)
  (guard (failure ((system-error? failure)
                   (complain (error-object-message failure))
                   (sleep 0.25)))
    (let-values (((in out) (socket-accept listener)))
      (spawn (lambda () (converse in out folder)))))
  (accept-for-ever listener folder))

(define (serve port folder)
  (let ((listener (tcp-listen "127.0.0.1" port))
        (signals (open-signal-port 'SIGINT 'SIGTERM)))
    (put (current-output-port) "Listening on http://127.0.0.1:" (socket-port listener) "/\n")
    (run-fibers (lambda ()
                  (spawn (lambda () (accept-for-ever listener folder)))
                  (complain "Stopping on " (read-signal signals))
                  (exit)))))

(let* ((arguments (cdr (command-line)))
       (port (if (null? arguments) 8080 (digits->number (car arguments) 10))))
  (unless (and port (<= (length arguments) 2))
    (complain "usage: http-server [PORT [FOLDER]]")
    (exit 2))
  (serve port (and (= (length arguments) 2) (cadr arguments))))
