;;; Finds the first probable primes above a power of two by Fermat's test: multiplying and
;;; dividing bignums of a few words. The answer is their offsets.
;;;
;;; kind: bignums
;;; input: (400 6)
;;; answer: (181 435 1021 1161 1327 1431)

(define (modular-power base exponent modulus)
  (let loop ((base base) (exponent exponent) (result 1))
    (if (zero? exponent)
        result
        (loop (modulo (* base base) modulus)
              (quotient exponent 2)
              (if (odd? exponent) (modulo (* result base) modulus) result)))))

(define (probable-prime? n)
  (let try ((witnesses '(2 3 5 7)))
    (or (null? witnesses)
        (and (= 1 (modular-power (car witnesses) (- n 1) n))
             (try (cdr witnesses))))))

(define (run input)
  (let ((start (expt 2 (car input))))
    (let search ((offset 1) (wanted (cadr input)))
      (cond ((= wanted 0) '())
            ((probable-prime? (+ start offset)) (cons offset (search (+ offset 2) (- wanted 1))))
            (else (search (+ offset 2) wanted))))))
