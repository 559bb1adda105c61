;; Backtracking search with effects. The puzzle is written as if it could guess right; a handler
;; decides what guessing means, by resuming it once for each guess.
(import (scheme base) (scheme write) (srfi 1) (pronk effects))

(define-effect choose)

(define (one-of options) (perform choose options))
(define (require condition) (unless condition (one-of '())))

(define (all-solutions puzzle)
  (handle (puzzle)
    ((choose options) resume (append-map resume options))
    (return (solution) (list solution))))

(define (first-solution puzzle)
  (handle (puzzle)
    ((choose options) resume (any resume options))))

;; A solution is the column of the queen in each row.
(define (queens size)
  (define (attacks? column placed)
    (any (lambda (other distance) (memv (- other column) (list 0 distance (- distance))))
         placed
         (iota (length placed) 1)))
  (lambda ()
    (let place ((placed '()))
      (if (= (length placed) size)
          (reverse placed)
          (let ((column (one-of (iota size))))
            (require (not (attacks? column placed)))
            (place (cons column placed)))))))

(define (show . items) (for-each display items) (newline))

(show "4 queens: " (all-solutions (queens 4)))
(show "6 queens: " (length (all-solutions (queens 6))) " solutions")
(show "8 queens: " (first-solution (queens 8)))
(show "3 queens: " (first-solution (queens 3)))
