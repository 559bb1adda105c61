;; Hash tables with each sort of equivalence.
(import (scheme base) (scheme char) (scheme write) (srfi 69) (srfi 132))
(define (show . items) (write items) (newline))

(define table (alist->hash-table '(((1 2) . list) ("a" . string) (1.5 . flonum) ("a" . later))))
(show (hash-table-ref table (list 1 2)) (hash-table-ref table (string #\a))
      (hash-table-ref table (/ 3. 2))
      (hash-table-ref table 0 (lambda () 'none)) (hash-table-size table)
      (guard (e (#t (error-object-irritants e))) (hash-table-ref table 'missing)))

(define counts (make-hash-table eqv?))
(do ((i 0 (+ i 1))) ((= i 100))
  (hash-table-update!/default counts (modulo i 30) (lambda (n) (+ n 1)) 0))
(define copy (hash-table-copy counts))
(hash-table-walk counts (lambda (key n) (when (= n 3) (hash-table-delete! counts key))))
(show (list-sort < (hash-table-keys counts))
      (hash-table-fold copy (lambda (key n sum) (+ n sum)) 0))
(show (hash-table-size (hash-table-merge! counts copy)))

(define (finds? table stored sought)
  (hash-table-set! table stored #t)
  (hash-table-exists? table sought))
(define (same-digit? a b) (= (modulo a 10) (modulo b 10)))
(show (finds? (make-hash-table eq?) (list 1) (list 1))
      (finds? (make-hash-table eqv?) (expt 10 30) (expt 10 30))
      (finds? (make-hash-table string=?) "a" (string #\a))
      (finds? (make-hash-table string-ci=?) "a" "A")
      (finds? (make-hash-table same-digit? (lambda (n) (modulo n 10))) 3 13)
      (finds? (make-hash-table same-digit? (lambda (n bound) (modulo (modulo n 10) bound))) 3 13))

;; The procedure of an update may delete its key.
(define small (make-hash-table))
(hash-table-set! small 'key 1)
(hash-table-update! small 'key (lambda (n) (hash-table-delete! small 'key) (+ n 1)))
(show (hash-table->alist small) (< -1 (hash "text" 7) 7))

;; Large keys that differ only at their end hash apart, and equal cyclic keys hash alike.
(let ((board (lambda (last) (vector-append (make-vector 900 0) (vector last))))
      (ring (lambda items (set-cdr! (list-tail items (- (length items) 1)) items) items))
      (nest (lambda () (let ((v (vector 1 2))) (vector-set! v 0 v) v))))
  (show (= (hash (board 1)) (hash (board 2)))
        (= (hash (vector->list (board 1))) (hash (vector->list (board 2))))
        (= (hash (ring 1 2)) (hash (ring 1 2 1 2)))
        (= (hash (nest)) (hash (vector (nest) 2)))))
