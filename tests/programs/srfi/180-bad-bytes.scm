;; RFC 8259 asks for UTF-8, so other bytes are an error of JSON. No other failure becomes one.
(import (scheme base) (scheme file) (scheme write) (srfi 170) (srfi 180))

(define (kind-of-failure thunk)
  (guard (failure ((json-error? failure) 'json) ((file-error? failure) 'file)) (thunk)))

(define path
  (call-with-temporary-filename
   (lambda (path)
     (call-with-port (open-binary-output-file path)
       (lambda (port) (write-bytevector #u8(34 255 34) port)))
     path)))

(write (kind-of-failure (lambda () (call-with-input-file path json-read))))
(write (kind-of-failure
        (lambda () (json-read (lambda () (open-input-file (string-append path "/UTF-8")))))))
(newline)
(delete-file path)
