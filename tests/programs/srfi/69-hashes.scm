;; Keys that resemble each other hash apart, equal keys hash alike, and errors are not disguised.
(import (scheme base) (scheme case-lambda) (scheme write) (srfi 1) (srfi 69))
(define (show . items) (write items) (newline))
(define-record-type point (make-point x) point? (x point-x))

;; Whether the hashes of 200 keys fill most of 1,024 buckets that 200 random ones would.
(define (spread? make-key)
  (let ((seen (make-vector 1024 0)))
    (do ((index 0 (+ index 1))) ((= index 200))
      (vector-set! seen (hash (make-key index) 1024) 1))
    (< 150 (apply + (vector->list seen)))))

(define (nest depth core) (if (= depth 0) core (nest (- depth 1) (list core))))
(define (bit-of number place) (if (odd? (quotient number (expt 2 place))) 2.0 -2.0))
(define padding (make-vector 17000 0))
(define text (make-string 200 #\a))

(show (spread? make-point)
      (spread? (lambda (n) (cons (make-point 0) (make-point 0))))
      (spread? (lambda (n) (vector (lambda () n))))
      (spread? (lambda (n) (list-tabulate 8 (lambda (place) (bit-of n place)))))
      (spread? (lambda (n) (vector (substring text 0 n) (substring text n 200))))
      (spread? (lambda (n) (nest 101 n)))
      (spread? (lambda (n) (cons padding n))))

;; Sharing makes no difference, whether the tree is small, large, vast or endless.
(define (doubled depth)
  (if (= depth 0) 'leaf (let ((half (doubled (- depth 1)))) (cons half half))))
(define (tree depth) (if (= depth 0) 'leaf (cons (tree (- depth 1)) (tree (- depth 1)))))
(show (= (hash (doubled 5)) (hash (tree 5)))
      (= (hash (doubled 14)) (hash (tree 14)))
      (= (hash (doubled 200)) (hash (cons (doubled 199) (doubled 199))))
      (= (hash (list padding (circular-list 1))) (hash (list padding (circular-list 1 1)))))

;; Records inside keys are found again after they have moved.
(define points (list-tabulate 300 make-point))
(define edges (make-hash-table))
(define garbage #f)
(for-each (lambda (from to)
            (hash-table-set! edges (cons from to) (point-x from))
            (set! garbage (make-vector 5000 from)))
          points (cdr points))
(show (every (lambda (from to) (eqv? (hash-table-ref edges (cons from to)) (point-x from)))
             points (cdr points))
      (hash-table-exists? edges (cons (make-point 0) (cadr points))))

;; An equivalence that looks inside records works without a hash function of its own.
(define by-place (make-hash-table (lambda (a b) (= (point-x a) (point-x b)))))
(hash-table-set! by-place (make-point 1) 'found)
(show (hash-table-ref/default by-place (make-point 1) #f))

;; A table keeps what is left in it as it shrinks, and grows again.
(for-each (lambda (table)
            (for-each (lambda (key) (hash-table-set! table key #t)) points)
            (for-each (lambda (key) (hash-table-delete! table key)) (cddr points))
            (let ((left (filter (lambda (key) (hash-table-exists? table key)) points)))
              (for-each (lambda (key) (hash-table-set! table key #t)) points)
              (show (map point-x left) (hash-table-size table))))
          (list (make-hash-table eq?) (make-hash-table equal? point-x)))

;; What a hash function raises is what the program sees.
(define (outcome function)
  (guard (failure ((error-object? failure) (error-object-irritants failure))
                  (else failure))
    (hash-table-set! (make-hash-table equal? function) 'key 1)
    'stored))
(show (outcome (lambda (key bound) (remainder key bound)))
      (outcome (lambda (key) (error "refused" 1)))
      (outcome (lambda (key bound) 'not-a-number))
      (outcome (lambda (key . bound) (error "refused" 2)))
      (outcome (lambda (key bound) (raise 'thrown)))
      (outcome (case-lambda ((key) (expt 7 50)) ((a b c) 0))))
