;;; Leaves loops and recursions early through escaping continuations, the commonest use of
;;; call/cc.
;;;
;;; kind: call/cc
;;; input: 3000000
;;; answer: 33411968955

(define (find-first wanted? items)
  (call/cc (lambda (return)
             (for-each (lambda (item) (when (wanted? item) (return item))) items)
             #f)))

;; A zero digit abandons the multiplications that are still waiting.
(define (digit-product n)
  (call/cc (lambda (return)
             (let multiply ((n n))
               (cond ((= n 0) 1)
                     ((= (remainder n 10) 0) (return 0))
                     (else (* (remainder n 10) (multiply (quotient n 10)))))))))

(define (small-factor n)
  (or (find-first (lambda (prime) (= 0 (remainder n prime))) '(2 3 5 7 11 13))
      1))

(define (run limit)
  (do ((n 1 (+ n 1))
       (total 0 (+ total (small-factor n) (digit-product n))))
      ((> n limit) total)))
