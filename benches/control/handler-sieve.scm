;;; Sums the primes below a limit. Each prime adds a handler that rules out its multiples and asks
;;; the next handler about other numbers.
;;;
;;; kind: one-shot
;;; input: 25000
;;; answer: 32405717

(define-effect prime?)

(define (sum-primes candidate limit sum)
  (cond ((>= candidate limit) sum)
        ((perform prime? candidate)
         (handle (sum-primes (+ candidate 1) limit (+ sum candidate))
           ((prime? number) resume
            (resume (and (not (= 0 (remainder number candidate))) (perform prime? number))))))
        (else (sum-primes (+ candidate 1) limit sum))))

(define (run limit)
  (handle (sum-primes 2 limit 0)
    ((prime? number) resume (resume #t))))
