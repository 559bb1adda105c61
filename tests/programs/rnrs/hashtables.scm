;; (rnrs hashtables).
(import (scheme base) (scheme char) (scheme write) (rnrs hashtables))

(define (show . items) (write items) (newline))
(define-syntax outcome
  (syntax-rules ()
    ((_ expression) (guard (failure (#t 'error)) expression))))
(define-syntax both
  (syntax-rules ()
    ((_ expression) (call-with-values (lambda () expression) list))))

(define (fill! table keys)
  (for-each (lambda (key) (hashtable-update! table key (lambda (count) (+ count 1)) 0)) keys)
  table)
(define (counts table keys) (map (lambda (key) (hashtable-ref table key #f)) keys))

(define symbols (fill! (make-eq-hashtable) '(a b a)))
(define numbers (fill! (make-eqv-hashtable 100) (list 1.5 (expt 2 70) (expt 2 70))))
(define lists (fill! (make-hashtable equal-hash equal?) (list (list 1) (list 1) "x")))
(define names (fill! (make-hashtable string-ci-hash string-ci=?) '("Ab" "aB" "c")))
(define (huge-hash key) (* (expt 2 80) (modulo key 3)))
(define residues (fill! (make-hashtable huge-hash (lambda (a b) (= 0 (modulo (- a b) 3)))) '(1 4 2)))

(show (counts symbols '(a b c)) (counts numbers (list 1.5 (expt 2 70) 1)) (counts lists '((1) "x"))
      (counts names '("AB" "C" "d")) (counts residues '(7 8 9)))
(show (map hashtable-size (list symbols numbers lists names residues)) (hashtable? symbols)
      (hashtable? '()))
(show (hashtable-hash-function symbols) (hashtable-hash-function numbers)
      (eq? (hashtable-hash-function residues) huge-hash)
      (eq? (hashtable-equivalence-function numbers) eqv?)
      (= (symbol-hash 'a) (symbol-hash (string->symbol "a"))))

(define frozen (hashtable-copy symbols))
(define thawed (hashtable-copy frozen #t))
(hashtable-delete! thawed 'b)
(hashtable-clear! symbols)
(show (map hashtable-mutable? (list symbols frozen thawed)) (hashtable-size symbols)
      (hashtable-contains? frozen 'b) (hashtable-keys thawed) (both (hashtable-entries thawed)))
(show (outcome (hashtable-set! frozen 'a 1)) (outcome (hashtable-delete! frozen 'a))
      (outcome (hashtable-update! frozen 'a values 0)) (outcome (hashtable-clear! frozen))
      (outcome (hashtable-set! (make-hashtable values equal?) 'key 1)))
