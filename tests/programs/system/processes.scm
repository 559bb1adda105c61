(import (scheme base) (scheme write) (pronk fibers) (pronk process) (pronk waiting))

(define (show . items) (write items) (newline))

(define (show-failure thunk)
  (guard (error ((system-error? error)
                 (show (system-error-call error) (system-error-path error) (system-error-name error)))
                (else (show (error-object-message error) (error-object-irritants error))))
    (thunk)))

;; What the program has written comes first. No shell looks at the arguments.
(display "before ")
(show (run-process '("echo" "$HOME; *" "two  words")))
(show (run-process (shell-command "exit 3")))

(show (process->string '("sort") 'input "b\na\n")
      (process->string '("pwd") 'directory "/")
      (process->string (shell-command "echo $NEW ${HOME-none}") 'environment '(("NEW" . "x") ("HOME" . #f)))
      (process->string (shell-command "echo 1; echo 2 >&2") 'error 'output)
      (process->string (shell-command "cat; echo hidden >&2") 'input 'null 'error 'null))

;; More than a pipe holds goes each way.
(show (string-length (process->string '("cat") 'input (make-string 300000 #\x))))

;; One child's output is another's input.
(let* ((first (start-process '("printf" "x\\ny\\n") 'output 'pipe))
       (text (process->string '("tr" "xy" "XY") 'input (process-output first))))
  (show text (wait-for-process first)))

;; A child that is killed closes its pipes, and its status is the signal.
(let ((child (start-process '("cat") 'input 'pipe 'output 'pipe)))
  (write-string "alive\n" (process-input child))
  (flush-output-port (process-input child))
  (show (read-line (process-output child)) (process-status child))
  (signal-process child 'SIGKILL)
  (show (wait-for-process child))
  (signal-process child)
  (show (read-line (process-output child)) (process-status child))
  (write-string "too late" (process-input child))
  (show (guard (error (#t (system-error-name error))) (close-port (process-input child)))))

;; The child ends only if the other fibres can run while one waits for it.
(run-fibers
 (lambda ()
   (let* ((child (start-process '("cat") 'input 'pipe 'output 'pipe))
          (waiter (spawn (lambda () (wait-for-process child))))
          (reader (spawn (lambda () (string-length (read-line (process-output child)))))))
     (yield)
     (write-string (make-string 300000 #\x) (process-input child))
     (close-port (process-input child))
     (show (join waiter) (join reader)))))

(show (guard (error ((timeout-error? error) 'timeout))
        (with-timeout 0.05 (lambda () (run-process '("sleep" "600"))))))

(show-failure (lambda () (run-process '("no-such-program-anywhere"))))
(show-failure (lambda () (run-process '("true") 'directory "/no/such/directory")))
(show-failure (lambda () (process->string '("false"))))
(show-failure (lambda () (run-process "ls -l")))
(show-failure (lambda () (run-process '("true") 'output (open-output-string))))
(show-failure (lambda () (run-process '("true") 'stdout 'null)))
