;; Conditions, and what errors and failed checks look like as conditions.
(import (rnrs))

(define (show . objects) (write objects) (newline))
(define-syntax caught (syntax-rules () [(_ form) (guard (c [#t c]) form)]))

(define-condition-type &timeout &error make-timeout timeout? (seconds timeout-seconds))
(define-condition-type &long-timeout &timeout make-long-timeout long-timeout? (why why))

(let ([c (condition (make-who-condition 'me) (condition (make-long-timeout 3 'slow) (make-timeout 4)))])
  (show (timeout? c) (error? c) (violation? c) (timeout-seconds c) (why c) (condition-who c)
        (length (simple-conditions c)))
  (show (timeout? 5) (condition? 5) (condition? (condition))
        (assertion-violation? (caught (condition-message c)))))

(let ([c (caught (error 'fetch "no answer" 1 2))])
  (show (error? c) (violation? c) (condition-who c) (condition-message c) (condition-irritants c))
  (show (condition-message (condition (make-warning) c))))
(let ([c (caught (assertion-violation #f "odd"))])
  (show (error? c) (assertion-violation? c) (who-condition? c) (condition-irritants c)))
(let ([c (caught (car 5))])
  (show (assertion-violation? c) (error? c) (condition-who c) (condition-irritants c)))
(show (assertion-violation? (caught ((car (list (lambda (x) x))))))
      (non-continuable-violation? (caught (with-exception-handler values (lambda () (raise 1)))))
      (lexical-violation? (caught (read (open-string-input-port "(1"))))
      (i/o-file-does-not-exist-error? (caught (open-input-file "no/such/file"))))
