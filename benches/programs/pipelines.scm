;;; Chains of map, filter and fold over short lists, each with its own small procedure.
;;;
;;; kind: lists
;;; input: (1000 6000)
;;; answer: 2773181578383

(define (iota count)
  (do ((n (- count 1) (- n 1))
       (items '() (cons n items)))
      ((< n 0) items)))

(define (filter keep? items)
  (cond ((null? items) '())
        ((keep? (car items)) (cons (car items) (filter keep? (cdr items))))
        (else (filter keep? (cdr items)))))

(define (fold combine result items)
  (if (null? items)
      result
      (fold combine (combine (car items) result) (cdr items))))

(define (flat-map expand items)
  (reverse (fold (lambda (item result) (fold cons result (expand item))) '() items)))

(define (compose f g)
  (lambda (x) (f (g x))))

(define (score items offset)
  (let* ((shifted (map (lambda (n) (+ n offset)) items))
         (products (map * shifted (reverse items)))
         (pairs (map (lambda (n) (cons (remainder n 7) n)) (filter even? products)))
         (chosen (filter (compose odd? car) pairs))
         (spread (flat-map (lambda (entry) (list (car entry) (cdr entry) offset)) chosen)))
    (+ (fold + 0 spread) (fold max 0 (map cdr pairs)))))

(define (run input)
  (let ((items (iota (car input))))
    (fold + 0 (map (lambda (offset) (score items offset)) (iota (cadr input))))))
