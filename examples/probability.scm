;; Exact probabilistic inference. A model draws random values and states what was observed; the
;; handler resumes each draw once for every outcome, and weighs the results.
(import (scheme base) (scheme write) (srfi 1) (srfi 132) (pronk effects))

;; A distribution is a list of pairs of an outcome and its weight.
(define-effect draw)

(define (flip chance) (perform draw `((#t . ,chance) (#f . ,(- 1 chance)))))
(define (roll) (perform draw (map (lambda (face) (cons face 1/6)) (iota 6 1))))
(define (observe fact) (unless fact (perform draw '())))

(define (scale factor distribution)
  (map (lambda (entry) (cons (car entry) (* factor (cdr entry)))) distribution))

(define (weight-of outcome distribution)
  (fold + 0 (map cdr (filter (lambda (entry) (equal? (car entry) outcome)) distribution))))

(define (infer model)
  (let* ((paths (handle (model)
                  ((draw distribution) resume
                   (append-map (lambda (entry) (scale (cdr entry) (resume (car entry))))
                               distribution))
                  (return (outcome) (list (cons outcome 1)))))
         (total (fold + 0 (map cdr paths))))
    (map (lambda (outcome) (cons outcome (/ (weight-of outcome paths) total)))
         (delete-duplicates (map car paths)))))

(define (show . items) (for-each display items) (newline))

;; An illness that one in a hundred has, and a test that is wrong one time in twenty.
(show "ill, given a positive test: "
      (weight-of #t (infer (lambda ()
                             (let ((ill? (flip 1/100)))
                               (observe (flip (if ill? 19/20 1/20)))
                               ill?)))))

(show "first die, given that three make 16: "
      (list-sort (lambda (a b) (< (car a) (car b)))
                 (infer (lambda ()
                          (let* ((a (roll)) (b (roll)) (c (roll)))
                            (observe (= (+ a b c) 16))
                            a)))))
