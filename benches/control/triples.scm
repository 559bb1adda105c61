;;; Hashes the decreasing triples that have a given sum, choosing each number by coin flips.
;;;
;;; kind: multi-shot
;;; input: 200
;;; answer: 306102599

(define-effect flip)
(define-effect fail)

(define modulus 1000000007)

(define (choose most)
  (cond ((< most 1) (perform fail))
        ((perform flip) most)
        (else (choose (- most 1)))))

(define (hash-of-a-triple sum)
  (let* ((a (choose sum)) (b (choose (- a 1))) (c (choose (- b 1))))
    (if (= (+ a b c) sum)
        (remainder (+ (* 53 a) (* 2809 b) (* 148877 c)) modulus)
        (perform fail))))

(define (run sum)
  (handle (hash-of-a-triple sum)
    ((flip) resume (remainder (+ (resume #t) (resume #f)) modulus))
    ((fail) resume 0)))
