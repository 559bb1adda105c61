;;; Strings of about twelve characters, which are found by their copies.

(define (new-table) (new-hash-table string=? string-hash))
(define (make-key index) (string-append "symbol-" (number->string index)))
(define (key-to-find key) (string-copy key))
