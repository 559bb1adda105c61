;; A new port takes over the buffer of one that was closed or collected, of whatever sort. Nothing of
;; the old contents may show, and a port that is still alive must keep its own.
(import (scheme base) (scheme write))

(define kept-input (open-input-string "kept"))
(define kept-output (open-output-string))
(write-string "closed, and kept" kept-output)
(close-port kept-output)

(define (round-trips? text)
  (let ((in (open-input-string text)) (out (open-output-string)) (bytes (open-output-bytevector)))
    (do ((character (read-char in) (read-char in)))
        ((eof-object? character))
      (write-char character out))
    (when (odd? (string-length text)) (close-port in))
    (write-u8 200 bytes)
    (and (string=? text (get-output-string out))
         (equal? (bytevector 200) (get-output-bytevector bytes)))))

(write (do ((index 0 (+ index 1))
            (all? #t (and all? (round-trips? (make-string (modulo (* index 7) 23)
                                                          (if (even? index) #\a #\λ))))))
           ((= index 4000) all?)))
(write (list (read-line kept-input) (get-output-string kept-output)))
(newline)
