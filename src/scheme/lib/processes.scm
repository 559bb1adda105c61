;;; Running other programs: `(pronk process)`.

(define-record-type process
  (make-process child id input output error-output)
  process?
  (child process-child)
  (id process-id)
  ;; This end of each of its streams that is a pipe, or #f.
  (input process-input)
  (output process-output)
  (error-output process-error))

(define (shell-command text)
  (unless (string? text) (wrong-operand "expected a string, got" text))
  (list "/bin/sh" "-c" text))

;; Options are names and values in turn. The first of each name counts.
(define (process-options->alist options)
  (cond ((null? options) '())
        ((not (memq (car options) '(input output error directory environment)))
         (wrong-operand "expected input, output, error, directory or environment, got" (car options)))
        ((null? (cdr options)) (wrong-operand "there is no value for the option" (car options)))
        (else (alist-cons (car options) (cadr options) (process-options->alist (cddr options))))))

(define (start-process arguments . options)
  (let ((options (process-options->alist options)))
    (define (option name default)
      (cond ((assq name options) => cdr) (else default)))
    (define (stream name)
      (let ((stream (option name 'inherit)))
        (if (and (string? stream) (eq? name 'input)) (string->utf8 stream) (settled-file stream))))
    (let ((streams (vector (stream 'input) (stream 'output) (stream 'error))))
      (apply make-process
             (vector->list
              (with-descriptors
               (%start-child arguments streams (option 'directory #f) (option 'environment '()))))))))

;; A status is the number that the child exited with, or the name of the signal that ended it.
(define (process-status process)
  (let ((status (%child-status (process-child process))))
    (if (and status (negative? status))
        (let ((name (signal-name (- status))))
          (if (symbol? name) name (string->symbol (string-append "SIG" (number->string name)))))
        status)))

(define (wait-for-process process)
  (or (process-status process)
      (let ((watcher (%child-watcher (process-child process))))
        (when watcher
          (call-with-clean-up (lambda () (wait-for-descriptor (%port-descriptor watcher) #f))
                              (lambda () (close-port watcher))))
        (wait-for-process process))))

(define (signal-process process #!optional (signal 'SIGTERM))
  (%signal-child (process-child process) (signal-number signal)))

;;; Running to the end

;; Calls the procedure on a new child, which is killed if control leaves before it has ended. Either way
;; it leaves no pipe open, and no entry among the system's processes.
(define (call-with-process arguments options procedure)
  (let ((process (apply start-process arguments options)))
    (call-with-clean-up (lambda () (procedure process))
                        (lambda ()
                          (signal-process process 'SIGKILL)
                          (when (process-output process) (close-port (process-output process)))
                          (wait-for-process process)))))

;; Nothing would be at the other end.
(define (refuse-pipes options)
  (when (memq 'pipe options) (%fail "only start-process can make a pipe" '())))

(define (run-process arguments . options)
  (refuse-pipes options)
  (call-with-process arguments options wait-for-process))

(define (process->string arguments . options)
  (refuse-pipes options)
  (call-with-process arguments (append '(output pipe) options)
                     (lambda (process)
                       (let* ((text (read-rest-of-text (process-output process)))
                              (status (wait-for-process process)))
                         (unless (eqv? status 0)
                           (%fail "the program has failed; it and its status are"
                                  (list arguments status)))
                         text))))

(define (read-rest-of-text port)
  (let ((text (open-output-string)))
    (do ((part (read-string 4096 port) (read-string 4096 port)))
        ((eof-object? part) (get-output-string text))
      (write-string part text))))
