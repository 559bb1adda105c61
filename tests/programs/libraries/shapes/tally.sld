(define-library (shapes tally)
  (export tally tally! clear-tally!)
  (import (scheme base) (scheme write))
  (begin
    (display "tally starts\n")
    (define tally 0)
    (define (tally!) (set! tally (+ tally 1)))
    (define-syntax clear-tally! (syntax-rules () ((_) (set! tally 0))))))
