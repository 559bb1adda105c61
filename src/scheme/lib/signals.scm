;;; Signals as something to wait for: `(pronk signals)`.

;; Linux gives signals the same numbers on x86-64 and on aarch64. The first is number 1.
(define signal-names
  '(SIGHUP SIGINT SIGQUIT SIGILL SIGTRAP SIGABRT SIGBUS SIGFPE SIGKILL SIGUSR1 SIGSEGV SIGUSR2
    SIGPIPE SIGALRM SIGTERM SIGSTKFLT SIGCHLD SIGCONT SIGSTOP SIGTSTP SIGTTIN SIGTTOU SIGURG SIGXCPU
    SIGXFSZ SIGVTALRM SIGPROF SIGWINCH SIGIO SIGPWR SIGSYS))

;; A signal is its name, or its number.
(define (signal-number signal)
  (cond ((exact-integer? signal) signal)
        ((memq signal signal-names)
         => (lambda (rest) (+ (- (length signal-names) (length rest)) 1)))
        (else (wrong-operand "expected a signal such as SIGTERM, got" signal))))

;; A signal that has no name stays a number.
(define (signal-name number)
  (if (<= 1 number (length signal-names)) (list-ref signal-names (- number 1)) number))

(define (open-signal-port first . others)
  (let ((numbers (map signal-number (cons first others))))
    (with-descriptors (%open-signal-port numbers))))

(define (read-signal port)
  (let ((number (read-u8 port)))
    (if (eof-object? number) number (signal-name number))))

(define (wait-for-signal first . others)
  (let ((port (apply open-signal-port first others)))
    (call-with-clean-up (lambda () (read-signal port)) (lambda () (close-port port)))))
