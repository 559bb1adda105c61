;;; Counts the dollars on each line of a simulated file, whose line n has n of them, under three
;;; handlers: one feeds characters, one catches the end and one adds up the counts.
;;;
;;; kind: one-shot
;;; input: 5000
;;; answer: 12502500

(define-effect next)
(define-effect emit)
(define-effect stop)

(define (parse count)
  (case (perform next)
    ((#\$) (parse (+ count 1)))
    ((#\newline) (perform emit count) (parse 0))
    (else (perform stop))))

(define (feed lines parser)
  (let ((line 0) (left 0))
    (handle (parser)
      ((next) resume
       (cond ((> line lines) (resume #\.))
             ((= left 0) (set! line (+ line 1)) (set! left line) (resume #\newline))
             (else (set! left (- left 1)) (resume #\$)))))))

(define (run lines)
  (let ((sum 0))
    (handle (handle (feed lines (lambda () (parse 0)))
              ((stop) resume #f))
      ((emit count) resume (set! sum (+ sum count)) (resume #f)))
    sum))
