;;; Writes one byte at a time to a custom port that counts them.
;;;
;;; kind: ports
;;; input: 3000000
;;; answer: 3000000

(define (run byte-count)
  (let* ((total 0)
         (port (make-custom-binary-output-port
                "counter" (lambda (bytes start count) (set! total (+ total count)) count)
                #f #f #f)))
    (do ((index 0 (+ index 1)))
        ((= index byte-count))
      (put-u8 port 1))
    (close-port port)
    total))
