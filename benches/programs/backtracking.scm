;;; Finds Pythagorean triples by nondeterministic choice: each continuation is re-entered many
;;; times.
;;;
;;; kind: call/cc
;;; input: 350
;;; answer: (251 113530)

(define choice-points '())

(define (fail)
  (let ((retry (car choice-points)))
    (set! choice-points (cdr choice-points))
    (retry #f)))

;; Returns #t now, and #f when a later `fail` comes back here.
(define (first-try?)
  (call/cc (lambda (retry)
             (set! choice-points (cons retry choice-points))
             #t)))

(define (choose-between low high)
  (cond ((> low high) (fail))
        ((first-try?) low)
        (else (choose-between (+ low 1) high))))

(define (all-results search)
  (let ((results '()))
    (if (first-try?)
        (let ((result (search)))
          (set! results (cons result results))
          (fail))
        results)))

(define (run limit)
  (let ((perimeters
         (all-results
          (lambda ()
            (let* ((a (choose-between 1 limit))
                   (b (choose-between a limit))
                   (c (choose-between b limit)))
              (if (= (+ (* a a) (* b b)) (* c c))
                  (+ a b c)
                  (fail)))))))
    (list (length perimeters) (apply + perimeters))))
