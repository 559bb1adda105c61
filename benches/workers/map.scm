;;; kind: workers
;;; input: 3000
;;; answer: 1096977
;;; The length of the longest Collatz chain in each block of a thousand numbers, summed.

(define (chain-length start)
  (let next ((n start) (steps 1))
    (cond ((= n 1) steps)
          ((even? n) (next (quotient n 2) (+ steps 1)))
          (else (next (+ (* 3 n) 1) (+ steps 1))))))

(define (block-of-numbers block) (iota 1000 (+ (* block 1000) 1)))

(define (longest-chain block)
  (fold max 0 (map chain-length (block-of-numbers block))))

(define (run block-count)
  (fold + 0 (parallel-map longest-chain (iota block-count))))
