;;; Lists every partition of an integer and counts those with distinct parts: recursion that
;;; builds long lists as it returns.
;;;
;;; kind: allocation
;;; input: 55
;;; answer: (451276 6378)

(define (prefix-each part tails others)
  (if (null? tails)
      others
      (cons (cons part (car tails))
            (prefix-each part (cdr tails) others))))

;; The partitions of n, in falling order, with no part above the largest.
(define (partitions n largest)
  (cond ((= n 0) '(()))
        ((= largest 0) '())
        ((> largest n) (partitions n n))
        (else (prefix-each largest
                           (partitions (- n largest) largest)
                           (partitions n (- largest 1))))))

(define (distinct? parts)
  (or (null? (cdr parts))
      (and (> (car parts) (cadr parts))
           (distinct? (cdr parts)))))

(define (run n)
  (let loop ((rest (partitions n n)) (all 0) (distinct 0))
    (if (null? rest)
        (list all distinct)
        (loop (cdr rest) (+ all 1) (if (distinct? (car rest)) (+ distinct 1) distinct)))))
