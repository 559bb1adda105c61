;; A bad operand is an error that names the procedure that the program called.
(import (scheme base) (scheme write))
(define-syntax show-failures
  (syntax-rules ()
    ((_ e ...)
     (begin (begin (display (guard (c (#t (error-object-message c))) e "none")) (newline)) ...))))

(show-failures (length '(1 . 2))
               (map - 5)
               (append '(1 . 2) '(3))
               (list-ref '(1) 1)
               (list-tail '(1) -1)
               (assq 'a '(1))
               (vector->list '#(1) 0 2)
               (boolean=? #t 1)
               (parameterize ((5 1)) 1))
