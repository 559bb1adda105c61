;; Short strings are made in line, and so are the names that `symbol->string` has lately given.
(import (scheme base) (scheme write))
(define (show . items) (write items) (newline))
(define (fails? thunk) (guard (error (#t #t)) (thunk) #f))
(define (for-all? count holds?)
  (do ((index 0 (+ index 1)) (all? #t (and (holds? index) all?))) ((= index count) all?)))

;; No string may spill into the one that is made next.
(show (for-all? 20 (lambda (size)
                     (let* ((first (make-string size #\λ)) (second (make-string size #\b)))
                       (and (equal? (string->list first) (make-list size #\λ))
                            (equal? (string->list second) (make-list size #\b)))))))
(show (map (lambda (size fill) (fails? (lambda () (make-string size fill))))
           '(2 -1 2.0 2 2)
           '(#\a #\a #\a 97 a)))

;; Each call gives a new string, which can be changed.
(show (for-all? 20 (lambda (size)
                     (let* ((name (make-string size #\λ)) (symbol (string->symbol name)))
                       (for-all? 3 (lambda (turn)
                                     (let* ((copy (symbol->string symbol))
                                            (is-right (string=? copy name)))
                                       (string-fill! copy #\x)
                                       is-right)))))))
(show (map (lambda (object) (fails? (lambda () (symbol->string object)))) '(a 0 #f "a" #\a)))

;; Symbols die, and others take their numbers.
(show (for-all? 150000 (lambda (index)
                         (let ((name (number->string index)))
                           (string=? name (symbol->string (string->symbol name)))))))
