;;; Syntactic types of R6RS, with a parent and protocols.

(define-r6rs-record-type node
  (nongenerative)
  (fields line)
  (protocol (lambda (new) (lambda (line) (new line)))))

(define-r6rs-record-type literal
  (nongenerative)
  (parent node)
  (fields value)
  (protocol (lambda (node) (lambda (line value) ((node line) value)))))

(define-r6rs-record-type sum
  (nongenerative)
  (parent node)
  (fields left right)
  (protocol (lambda (node) (lambda (line left right) ((node line) left right)))))
