;;; Ports, input and output. The natives check their operands, and take a `start` or an `end` that is
;;; absent to mean that end of the sequence.

(define input-port-binding (make-binding 'input (%standard-port 0)))
(define output-port-binding (make-binding 'output (%standard-port 1)))

(define current-input-port (binding->parameter input-port-binding #f))
(define current-output-port (binding->parameter output-port-binding #f))
(define current-error-port (binding->parameter (make-binding 'error (%standard-port 2)) #f))

;; The values of the first two, with no call of a closure, which would cost more than a character does.
(define (default-input-port) (binding-value (current-binding input-port-binding)))
(define (default-output-port) (binding-value (current-binding output-port-binding)))

;; What a port that is not ready is handed to: see waiting.scm. Only fibres, and ports that Scheme
;; code serves, set this. In any other program it is a constant, and each test of it is compiled away.
(define port-attendant #f)

(define-inline (port? object) (%port? object))
(define (input-port? object) (%input-port? object))
(define (output-port? object) (%output-port? object))
(define (binary-port? object) (%binary-port? object))
(define (textual-port? object) (%textual-port? object))

(define (input-port-open? port) (and (%port-open? port) (input-port? port)))
(define (output-port-open? port) (and (%port-open? port) (output-port? port)))

(define (close-port port) (if port-attendant (port-attendant port 'close) (%close-port port)))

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

;; Each `await-` returns when the port's buffer holds all that a read will take.
(define-inline (await-bytes count port)
  (unless (%prefetch-bytes count port) (%seldom) (attend-to-bytes count port)))

(define (attend-to-bytes count port)
  (port-attendant port 'read)
  (await-bytes count port))

(define-inline (await-characters count port)
  (unless (%prefetch-characters count port) (%seldom) (attend-to-characters count port)))

(define (attend-to-characters count port)
  (port-attendant port 'read)
  (await-characters count port))

(define (await-line port)
  (unless (%prefetch-line port) (port-attendant port 'read) (await-line port)))

(define (await-datum port)
  (unless (%prefetch-datum port) (port-attendant port 'read) (await-datum port)))

(define (read #!optional (port (default-input-port)))
  (when port-attendant (await-datum port))
  (%read port))

(define (read-char #!optional (port (default-input-port)))
  (when port-attendant (await-characters 1 port))
  (%read-char port))

(define (peek-char #!optional (port (default-input-port)))
  (when port-attendant (await-characters 1 port))
  (%peek-char port))

(define (read-line #!optional (port (default-input-port)))
  (when port-attendant (await-line port))
  (%read-line port))

(define (read-string size #!optional (port (default-input-port)))
  (when port-attendant (await-characters size port))
  (%read-string size port))

(define (read-u8 #!optional (port (default-input-port)))
  (when port-attendant (await-bytes 1 port))
  (%read-u8 port))

(define (peek-u8 #!optional (port (default-input-port)))
  (when port-attendant (await-bytes 1 port))
  (%peek-u8 port))

(define (read-bytevector size #!optional (port (default-input-port)))
  (when port-attendant (await-bytes size port))
  (%read-bytevector size port))

(define (read-bytevector! bytes #!optional (port (default-input-port)) start end)
  (when port-attendant (await-bytes (room-in-range bytes start end) port))
  (%read-bytevector! bytes port start end))

;; The size of a range of a bytevector, or 0 if the read is going to refuse it.
(define (room-in-range bytes start end)
  (let* ((size (if (bytevector? bytes) (bytevector-length bytes) 0))
         (start (if (%absent? start) 0 start))
         (end (if (%absent? end) size end)))
    (if (and (%fixnum? start) (%fixnum? end) (<= 0 start end size)) (- end start) 0)))

(define (char-ready? #!optional (port (default-input-port))) (%char-ready? port))
(define (u8-ready? #!optional (port (default-input-port))) (%u8-ready? port))

;;; Output

;; Returns when the port has no backlog.
(define-inline (await-output port)
  (unless (%settle-output port) (%seldom) (attend-to-backlog port)))

(define (attend-to-backlog port)
  (port-attendant port 'write)
  (await-output port))

(define-inline (end-write port) (when port-attendant (await-output port)))

(define (write object #!optional (port (default-output-port)))
  (%write object port)
  (end-write port))

(define (write-shared object #!optional (port (default-output-port)))
  (%write-shared object port)
  (end-write port))

(define (write-simple object #!optional (port (default-output-port)))
  (%write-simple object port)
  (end-write port))

(define (display object #!optional (port (default-output-port)))
  (%display object port)
  (end-write port))

(define (newline #!optional (port (default-output-port)))
  (%write-char #\newline port)
  (end-write port))

(define (write-char char #!optional (port (default-output-port)))
  (%write-char char port)
  (end-write port))

(define (write-u8 byte #!optional (port (default-output-port)))
  (%write-u8 byte port)
  (end-write port))

(define (write-string text #!optional (port (default-output-port)) start end)
  (%write-string text port start end)
  (end-write port))

(define (write-bytevector bytes #!optional (port (default-output-port)) start end)
  (%write-bytevector bytes port start end)
  (end-write port))

(define (flush-output-port #!optional (port (default-output-port)))
  (%flush-output-port port)
  (when port-attendant (port-attendant port 'flush)))
