;;; Ports, input and output. The natives check their operands, and take a `start` or an `end` that is
;;; absent to mean that end of the sequence.

(define current-input-port (make-parameter (%standard-port 0)))
(define current-output-port (make-parameter (%standard-port 1)))
(define current-error-port (make-parameter (%standard-port 2)))

(define-inline (port? object) (%port? object))
(define (input-port? object) (%input-port? object))
(define (output-port? object) (and (port? object) (not (input-port? object))))
(define (binary-port? object) (%binary-port? object))
(define (textual-port? object) (and (port? object) (not (binary-port? object))))

(define (input-port-open? port) (and (%port-open? port) (input-port? port)))
(define (output-port-open? port) (and (%port-open? port) (output-port? port)))

(define (close-port port) (%close-port port))

(define (close-input-port port)
  (if (input-port? port) (close-port port) (wrong-operand "expected an input port, got" port)))

(define (close-output-port port)
  (if (output-port? port) (close-port port) (wrong-operand "expected an output port, got" port)))

;; Several values travel as one bundle, so a variable can hold all the results.
(define (call-with-port port procedure)
  (unless (port? port) (wrong-operand "expected a port, got" port))
  (let ((results (procedure port)))
    (close-port port)
    results))

;;; Ports in memory

(define (open-input-string text) (%open-input-string text))
(define (open-output-string) (%open-output-string))
(define (get-output-string port) (%get-output-string port))
(define (open-input-bytevector bytes) (%open-input-bytevector bytes))
(define (open-output-bytevector) (%open-output-bytevector))
(define (get-output-bytevector port) (%get-output-bytevector port))

;;; Input

(define-inline (eof-object) (%eof))
(define-inline (eof-object? object) (%eof-object? object))

(define (read #!optional (port (current-input-port))) (%read port))
(define (read-char #!optional (port (current-input-port))) (%read-char port))
(define (peek-char #!optional (port (current-input-port))) (%peek-char port))
(define (read-line #!optional (port (current-input-port))) (%read-line port))
(define (read-string size #!optional (port (current-input-port))) (%read-string size port))
(define (char-ready? #!optional (port (current-input-port))) (%char-ready? port))
(define (read-u8 #!optional (port (current-input-port))) (%read-u8 port))
(define (peek-u8 #!optional (port (current-input-port))) (%peek-u8 port))
(define (u8-ready? #!optional (port (current-input-port))) (%u8-ready? port))
(define (read-bytevector size #!optional (port (current-input-port))) (%read-bytevector size port))

(define (read-bytevector! bytes #!optional (port (current-input-port)) start end)
  (%read-bytevector! bytes port start end))

;;; Output

(define (write object #!optional (port (current-output-port))) (%write object port))
(define (write-shared object #!optional (port (current-output-port))) (%write-shared object port))
(define (write-simple object #!optional (port (current-output-port))) (%write-simple object port))
(define (display object #!optional (port (current-output-port))) (%display object port))
(define (newline #!optional (port (current-output-port))) (%write-char #\newline port))
(define (write-char char #!optional (port (current-output-port))) (%write-char char port))
(define (write-u8 byte #!optional (port (current-output-port))) (%write-u8 byte port))
(define (flush-output-port #!optional (port (current-output-port))) (%flush-output-port port))

(define (write-string text #!optional (port (current-output-port)) start end)
  (%write-string text port start end))

(define (write-bytevector bytes #!optional (port (current-output-port)) start end)
  (%write-bytevector bytes port start end))
