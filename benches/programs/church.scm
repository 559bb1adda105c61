;;; Factorials in Church numerals: nothing but making closures and calling unknown ones.
;;;
;;; kind: closures
;;; input: (9 40)
;;; answer: 14515200

(define zero (lambda (f) (lambda (x) x)))

(define (successor n)
  (lambda (f) (lambda (x) (f ((n f) x)))))

(define (multiply m n)
  (lambda (f) (m (n f))))

(define (pair left right)
  (lambda (select) (select left right)))

(define (left-of p) (p (lambda (left right) left)))
(define (right-of p) (p (lambda (left right) right)))

;; Iterates (i, i!) to (i + 1, (i + 1)!).
(define (factorial n)
  (define (step p)
    (let ((next (successor (left-of p))))
      (pair next (multiply next (right-of p)))))
  (right-of ((n step) (pair zero (successor zero)))))

(define (integer->numeral n)
  (if (= n 0) zero (successor (integer->numeral (- n 1)))))

(define (numeral->integer n)
  ((n (lambda (count) (+ count 1))) 0))

(define (run input)
  (let ((n (integer->numeral (car input))) (rounds (cadr input)))
    (do ((index 0 (+ index 1))
         (total 0 (+ total (numeral->integer (factorial n)))))
        ((= index rounds) total))))
