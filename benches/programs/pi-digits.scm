;;; Digits of pi by Machin's formula in fixed point: adding bignums and dividing them by small
;;; integers. The answer is the last twelve digits.
;;;
;;; kind: bignums
;;; input: 24000
;;; answer: 999414021689

;; The arctangent of 1/n, times `unit`.
(define (arctangent-of-inverse n unit)
  (let loop ((power (quotient unit n)) (divisor 1) (add? #t) (sum 0))
    (if (zero? power)
        sum
        (let ((term (quotient power divisor)))
          (loop (quotient power (* n n))
                (+ divisor 2)
                (not add?)
                (if add? (+ sum term) (- sum term)))))))

(define (pi-to digits)
  (let* ((guard-factor (expt 10 10))
         (unit (* guard-factor (expt 10 digits))))
    (quotient (- (* 16 (arctangent-of-inverse 5 unit))
                 (* 4 (arctangent-of-inverse 239 unit)))
              guard-factor)))

(define (run digits)
  (remainder (pi-to digits) (expt 10 12)))
