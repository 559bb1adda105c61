;;; Writes S-expressions to a string port and reads them back: the system's own printer and
;;; reader.
;;;
;;; kind: strings
;;; input: (2000 40)
;;; answer: 9851920

(define (make-order n)
  `(order (number ,(* n 7919))
          (customer ,(string-append "Customer \"" (number->string n) "\""))
          (state ,(list-ref '(open packed shipped returned) (remainder n 4)))
          (lines ,(vector n (- n) (* n n)) (gift . ,(even? n)))
          (grade ,(integer->char (+ (char->integer #\a) (remainder n 26))))))

(define (data->string data)
  (let ((port (open-output-string)))
    (for-each (lambda (item) (write item port) (newline port)) data)
    (get-output-string port)))

(define (string->data text)
  (let ((port (open-input-string text)))
    (do ((item (read port) (read port))
         (data '() (cons item data)))
        ((eof-object? item) (reverse data)))))

(define (round-trip data)
  (let ((text (data->string data)))
    (unless (equal? (string->data text) data)
      (error "the data did not survive"))
    (string-length text)))

(define (run input)
  (let ((orders (do ((n 0 (+ n 1))
                     (orders '() (cons (make-order n) orders)))
                    ((= n (car input)) orders))))
    (do ((rounds (cadr input) (- rounds 1))
         (total 0 (+ total (round-trip orders))))
        ((= rounds 0) total))))
