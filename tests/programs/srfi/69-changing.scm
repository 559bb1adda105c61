;; Procedures that a table calls may change it. Each line is shown for a sort of the IR's own, and
;; for a program's functions.
(import (scheme base) (scheme write) (srfi 1) (srfi 69))
(define (show . items) (write items) (newline))

(define (filled table count)
  (for-each (lambda (key) (hash-table-set! table key key)) (iota count))
  table)

(define (exercise make-table)
  ;; A walk does not meet what it has added, nor what it has deleted.
  (let ((table (filled (make-table) 100)) (visits 0))
    (hash-table-walk table (lambda (key value)
                             (set! visits (+ visits 1))
                             (hash-table-set! table (+ key 100) value)))
    (show visits (hash-table-size table)))
  (let ((table (filled (make-table) 100)))
    (show (hash-table-fold table
                           (lambda (key value visits)
                             (for-each (lambda (key) (hash-table-delete! table key)) (iota 100))
                             (+ visits 1))
                           0)
          (hash-table-size table)))
  ;; An update stores its result though the entry has gone, or moved.
  (let ((table (filled (make-table) 3)))
    (hash-table-update! table 1 (lambda (value) (hash-table-delete! table 1) 'deleted))
    (hash-table-update! table 2 (lambda (value)
                                  (hash-table-delete! table 0)
                                  (for-each (lambda (key) (hash-table-set! table key 0)) (iota 50 3))
                                  'moved))
    (show (hash-table-ref table 1) (hash-table-ref table 2) (hash-table-size table))))

(exercise (lambda () (make-hash-table eqv?)))
(exercise (lambda () (make-hash-table = (lambda (key) (modulo key 7)))))
