;; Wrong operands raise error objects, even where the answer is already known.
(import (scheme base) (scheme inexact) (scheme write))
(define (show . results) (write results) (newline))
(define-syntax fails?
  (syntax-rules ()
    ((_ expression ...) (show (guard (error ((error-object? error) #t)) expression #f) ...))))

(fails? (+ 'a) (* 1 2 'a) (- "1") (< 2 1 'a) (< 2 1 0 'a) (= 'a 1) (< +i 1) (max 1 'a) (abs +i))
(fails? (/ 1 0) (/ 1.0 0) (/ +i 0) (quotient 1 0) (modulo (expt 2 64) 0) (remainder 1.0 0.0)
        (expt 0 -1))
(fails? (quotient 1.5 1) (even? 1/2) (gcd 1 0.5) (exact +inf.0) (numerator +nan.0) (floor +i))
(fails? (exact-integer-sqrt -1) (number->string 1 1) (string->number 1) (sqrt 'a) (exact? 'a)
        (nan? 'a))
