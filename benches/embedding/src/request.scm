;;; A script of the sort that a server runs for each request. It gives the length of its answer.

(define-record-type item (make-item name price) item? (name item-name) (price item-price))

(define catalog (list (make-item "tea" 3) (make-item "bread" 2) (make-item "jam" 5)))

(define (price-of name)
  (let ((item (find (lambda (item) (string=? (item-name item) name)) catalog)))
    (if item (item-price item) (error "not for sale:" name))))

(define (bill names)
  (let ((port (open-output-string)))
    (for-each (lambda (name)
                (display name port)
                (display ": " port)
                (display (guard (problem ((error-object? problem) "none")) (price-of name)) port)
                (newline port))
              names)
    (get-output-string port)))

(string-length (bill '("tea" "jam" "rum" "bread")))
