;; options: --heap-limit 8M
;; A symbol that the program made stays once code names it, though no value holds it.
(import (scheme base) (scheme eval) (scheme write))

(define (numbered prefix number) (string->symbol (string-append prefix (number->string number))))
(define (churn) (do ((count 0 (+ count 1))) ((= count 80000)) (numbered "junk-" count)))
(define (recognizer symbol)
  (eval `(lambda (other) (case other ((,symbol) ',symbol) (else #f))) (environment '(scheme base))))

(define first? (recognizer (numbered "first-" 1)))
(churn)
(define second? (recognizer (numbered "second-" 2)))
(churn)
(write (list (first? (numbered "first-" 1)) (second? (numbered "second-" 2))
             (first? (numbered "junk-" 3))))
