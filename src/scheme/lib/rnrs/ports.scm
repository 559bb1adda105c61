;;; (rnrs io ports), on the same ports as R7RS's. custom-ports.scm and transcoded-ports.scm have
;;; those that Scheme code serves.

;;; Files

(define file-option-enumeration
  (enum-set-enumeration (make-enumeration '(no-create no-fail no-truncate))))

(define-syntax file-options
  (syntax-rules ()
    ((_ name ...)
     (symbols->enum-set file-option-enumeration
                        (list (%symbol-among name (no-create no-fail no-truncate)) ...)))))

(define-syntax buffer-mode
  (syntax-rules ()
    ((_ name) (%symbol-among name (none line block)))))

(define (buffer-mode? object) (and (memq object '(none line block)) #t))

;; This comes before the file is opened, so that a wrong operand cannot empty one.
(define (require-file-settings options mode transcoder)
  (unless (or (%absent? options) (enum-set? options))
    (wrong-operand "expected file options, got" options))
  (unless (buffer-mode? mode) (wrong-operand "expected a buffer mode, got" mode))
  (when transcoder (require-transcoder transcoder)))

(define-inline (maybe-transcoded port transcoder)
  (if transcoder (transcoded-port port transcoder) port))

(define (open-file-input-port name #!optional options (mode 'block) (transcoder #f))
  (require-file-settings options mode transcoder)
  (maybe-transcoded (open-binary-input-file name) transcoder))

(define (open-file-with-options name input? options mode transcoder)
  (define (has? option) (and (not (%absent? options)) (enum-set-member? option options)))
  (require-file-settings options mode transcoder)
  (let ((flags (+ (if input? (+ open/read open/write) open/write)
                  (if (has? 'no-create) 0 open/create)
                  (cond ((not (or (has? 'no-create) (has? 'no-fail))) open/exclusive)
                        ((has? 'no-truncate) 0)
                        (else open/truncate)))))
    (maybe-transcoded (with-descriptors (%open-file-with name flags #o666 mode)) transcoder)))

(define (open-file-output-port name #!optional options (mode 'block) (transcoder #f))
  (open-file-with-options name #f options mode transcoder))

(define (open-file-input/output-port name #!optional options (mode 'block) (transcoder #f))
  (open-file-with-options name #t options mode transcoder))

;;; The files of (rnrs io simple), which are read and written as by the native transcoder

(define (skip-byte-order-mark! port) (when (eqv? (peek-char port) #\xfeff) (read-char port)))

(define (r6rs:open-input-file name)
  (let ((port (open-input-file name)))
    (%replace-bad-bytes! port)
    (when (%port-position port) (skip-byte-order-mark! port))
    port))

(define (r6rs:call-with-input-file name procedure)
  (call-with-port (r6rs:open-input-file name) procedure))

(define (r6rs:with-input-from-file name thunk)
  (r6rs:call-with-input-file name
                             (lambda (port) (parameterize ((current-input-port port)) (thunk)))))

;; R7RS's would empty a file that exists.
(define (r6rs:open-output-file name)
  (srfi-170:open-file name textual-output (+ open/create open/exclusive)))

(define (r6rs:call-with-output-file name procedure)
  (require-procedure procedure)
  (call-with-port (r6rs:open-output-file name) procedure))

(define (r6rs:with-output-to-file name thunk)
  (require-procedure thunk)
  (r6rs:call-with-output-file name
                              (lambda (port) (parameterize ((current-output-port port)) (thunk)))))

;;; The standard streams

(define (standard-input-port) (%open-standard-port 0))
(define (standard-output-port) (open-standard-output 1))
(define (standard-error-port) (open-standard-output 2))

;; What has been written so far comes before all that the new port writes.
(define (open-standard-output descriptor)
  (let ((earlier (%standard-port 1)))
    (when (output-port-open? earlier) (flush-output-port earlier)))
  (%open-standard-port descriptor))

;;; Ports in memory

(define (open-string-input-port text) (open-input-string text))

(define (open-bytevector-input-port bytes #!optional (transcoder #f))
  (maybe-transcoded (open-input-bytevector bytes) transcoder))

(define (take-gathered! port)
  (let ((gathered (if (binary-port? port) (get-output-bytevector port) (get-output-string port))))
    (%clear-output! port)
    gathered))

(define (open-string-output-port)
  (let ((port (open-output-string)))
    (values port (lambda () (take-gathered! port)))))

(define (open-bytevector-output-port #!optional (transcoder #f))
  (let* ((port (maybe-transcoded (open-output-bytevector) transcoder))
         (gatherer (if transcoder (port-beneath port) port)))
    (values port
            (lambda ()
              (let ((gathered (take-gathered! gatherer)))
                (if (string? gathered) (string->utf8 gathered) gathered))))))

(define-inline (call-then-extract port extract procedure)
  (procedure port)
  (close-port port)
  (extract))

(define (call-with-string-output-port procedure)
  (let ((port (open-output-string)))
    (call-then-extract port (lambda () (take-gathered! port)) procedure)))

(define (call-with-bytevector-output-port procedure #!optional (transcoder #f))
  (let-values (((port extract) (open-bytevector-output-port transcoder)))
    (call-then-extract port extract procedure)))

;;; What Scheme code knows of a port

;; `locate` takes the number of bytes that the port has read ahead, and gives its position. That and
;; `seek` are #f for a port that cannot do so.
(define-record-type port-control
  (make-port-control port transcoder beneath locate seek)
  #f
  (port controlled-port set-controlled-port!)
  (transcoder control-transcoder)
  (beneath control-beneath) ; the binary port under a transcoded one
  (locate control-locate)
  (seek control-seek))

(define (control-of port)
  (unless (port? port) (wrong-operand "expected a port, got" port))
  (let ((server (port-server port)))
    (and server (port-server-control server))))

(define (port-transcoder port)
  (let ((control (control-of port)))
    (and control (control-transcoder control))))

;; The port that holds the bytes of another, which may be the same one.
(define (port-beneath port)
  (let ((control (control-of port)))
    (or (and control (control-beneath control)) port)))

(define (output-port-buffer-mode port)
  (let* ((port (port-beneath port))
         (mode (%port-buffering port))
         (server (port-server port)))
    (if (and server (port-server-deliver server)) 'none mode)))

;;; Positions

;; The runtime has the position of a port, or else the port's control may.
(define (port-has-port-position? port)
  (let ((control (control-of port)))
    (and (or (%port-position port) (and control (control-locate control))) #t)))

(define (port-has-set-port-position!? port)
  (let ((control (control-of port)))
    (and (or (%port-position port) (and control (control-seek control))) #t)))

(define (control-operation port operation-of)
  (let ((control (control-of port)))
    (unless (%port-open? port) (%fail "the port is closed" '()))
    (or (and control (operation-of control))
        (wrong-operand "expected a port that has positions, got" port))))

(define (bytes-read-ahead port) (if (input-port? port) (%port-buffered port) 0))

(define (port-position port)
  (or (%port-position port) ((control-operation port control-locate) (bytes-read-ahead port))))

(define (set-port-position! port position)
  (when (or (binary-port? port) (%port-position port))
    (unless (and (exact-integer? position) (<= 0 position))
      (wrong-operand "expected a non-negative exact integer, got" position)))
  (cond ((not (%port-position port))
         ((control-operation port control-seek) position)
         (when (input-port? port) (%port-discard! port)))
        ((not (and (%fixnum? position) (%set-port-position! port position)))
         (raise-port-error 'position "the port has no such position:" port position))))

;;; Input

(define (port-eof? port) (eof-object? (if (binary-port? port) (peek-u8 port) (peek-char port))))

(define (get-u8 port) (read-u8 port))
(define (lookahead-u8 port) (peek-u8 port))
(define (get-bytevector-n port count) (read-bytevector count port))
(define (get-bytevector-some port) (read-available port))
(define (get-bytevector-all port) (read-bytevector (greatest-fixnum) port))

(define (get-bytevector-n! port bytes start count)
  (read-bytevector! bytes port start (end-after start count)))

(define (get-char port) (read-char port))
(define (lookahead-char port) (peek-char port))
(define (get-string-n port count) (read-string count port))
(define (get-string-all port) (read-string (greatest-fixnum) port))
(define (get-datum port) (read port))

(define (get-string-n! port text start count)
  ;; Nothing is read unless it can be stored.
  (string-copy! text start text start start)
  (require-range start (end-after start count) (string-length text))
  (let ((more (read-string count port)))
    (cond ((eof-object? more) more)
          (else (string-copy! text start more)
                (string-length more)))))

(define (get-line port)
  (when port-attendant
    (do () ((%prefetch-to-linefeed port))
      (port-attendant port 'read)))
  (%read-to-linefeed port))

;;; Output

(define (put-u8 port byte) (write-u8 byte port))
(define (put-char port char) (write-char char port))
(define (put-datum port datum) (r6rs:write datum port))

(define-inline (optional-end start count) (if (%absent? count) count (end-after start count)))

(define (put-bytevector port bytes #!optional start count)
  (write-bytevector bytes port start (optional-end start count)))

(define (put-string port text #!optional start count)
  (write-string text port start (optional-end start count)))

(define (r6rs:write object #!optional (port (current-output-port)))
  (%write-r6rs object port)
  (end-write port))

(define (r6rs:display object #!optional (port (current-output-port)))
  (%display-r6rs object port)
  (end-write port))
