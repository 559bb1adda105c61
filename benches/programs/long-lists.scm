;;; Builds, maps, appends and folds lists of a million elements by plain recursion, with no
;;; accumulators: the collector meets millions of live frames.
;;;
;;; kind: deep-recursion
;;; input: (1000000 3)
;;; answer: 2999997000000

(define (count-up from to)
  (if (= from to)
      '()
      (cons from (count-up (+ from 1) to))))

(define (transform f items)
  (if (null? items)
      '()
      (cons (f (car items)) (transform f (cdr items)))))

(define (join front back)
  (if (null? front)
      back
      (cons (car front) (join (cdr front) back))))

(define (fold-from-right f initial items)
  (if (null? items)
      initial
      (f (car items) (fold-from-right f initial (cdr items)))))

(define (run input)
  (let ((size (car input)) (rounds (cadr input)))
    (define (one-round factor)
      (let ((items (count-up 0 size)))
        (fold-from-right + 0 (join (transform (lambda (n) (* factor n)) items) items))))
    (do ((factor 0 (+ factor 1))
         (total 0 (+ total (one-round factor))))
        ((= factor rounds) total))))
