;;; Writes lines as UTF-8, and reads them back a character at a time through a transcoder.
;;;
;;; kind: ports
;;; input: 300000
;;; answer: 6000000

(define (run line-count)
  (let* ((transcoder (make-transcoder (utf-8-codec) 'lf))
         (bytes (call-with-bytevector-output-port
                 (lambda (port)
                   (do ((line 0 (+ line 1)))
                       ((= line line-count))
                     (put-string port "a line with \x3bb; in it\n"))
                   (flush-output-port port))
                 transcoder))
         (port (open-bytevector-input-port bytes transcoder)))
    (do ((count 0 (+ count 1)))
        ((eof-object? (get-char port)) count))))
