;; Files, with characters and line endings that straddle the edge of a buffer.
(import (scheme base) (scheme file) (scheme process-context) (scheme read) (scheme time)
        (scheme write))
(define (show . results) (write results) (newline))
(define name
  (string-append (or (get-environment-variable "TMPDIR") "/tmp") "/pronk files "
                 (number->string (current-second)) (number->string (current-jiffy))))
(define (refused? thunk) (guard (error ((file-error? error) #t)) (thunk) #f))
(define first-line (make-string 32767 #\a))
(define second-line (make-string 20000 #\€))

(with-output-to-file name
  (lambda () (for-each write-string (list first-line "\r\n" second-line "\n")) (write '(1 "two"))))
(with-input-from-file name
  (lambda ()
    (let* ((first (read-line)) (second (read-line)) (datum (read)))
      (show (string=? first first-line) (string=? second second-line) datum
            (eof-object? (peek-char))))))
(show (bytevector-length (call-with-port (open-binary-input-file name)
                           (lambda (port) (read-bytevector 1000000 port)))))

(call-with-port (open-binary-output-file name)
  (lambda (port) (write-bytevector #u8(255 97 226 130) port)))
(call-with-input-file name
  (lambda (port)
    (let* ((bad (refused? (lambda () (read-char port)))) (good (read-char port)))
      (show bad good (refused? (lambda () (read port)))))))

(show (file-exists? name))
(delete-file name)
(show (file-exists? name) (refused? (lambda () (open-input-file name)))
      (refused? (lambda () (delete-file name)))
      (refused? (lambda () (open-input-file "."))))
