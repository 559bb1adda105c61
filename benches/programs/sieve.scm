;;; Counts primes with the sieve of Eratosthenes: tight loops over a bytevector.
;;;
;;; kind: loops
;;; input: (1000000 40)
;;; answer: 3139964

(define (cross-out-multiples! flags prime limit)
  (do ((multiple (* prime prime) (+ multiple prime)))
      ((>= multiple limit))
    (bytevector-u8-set! flags multiple 0)))

(define (count-primes limit)
  (let ((flags (make-bytevector limit 1)))
    (let loop ((candidate 2) (count 0))
      (cond ((= candidate limit) count)
            ((zero? (bytevector-u8-ref flags candidate))
             (loop (+ candidate 1) count))
            (else
             (cross-out-multiples! flags candidate limit)
             (loop (+ candidate 1) (+ count 1)))))))

(define (run input)
  (let ((limit (car input)) (rounds (cadr input)))
    (do ((index 0 (+ index 1))
         (total 0 (+ total (count-primes (+ limit index)))))
        ((= index rounds) total))))
