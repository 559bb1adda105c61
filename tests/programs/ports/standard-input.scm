;; Datums, lines and bytes share one buffer of standard input.
(import (scheme base) (scheme read) (scheme write))
(define (show . results) (write results) (newline))

(let* ((datum (read)) (rest (read-line)) (byte (read-u8)) (last (read-line)))
  (show datum rest byte last (eof-object? (read-char))))
