;;; Multiplies a list by recursion, and drops a thousand frames on meeting the zero at its end.
;;;
;;; kind: one-shot
;;; input: 50000
;;; answer: 0

(define-effect finish)

(define (product factors)
  (cond ((null? factors) 1)
        ((= (car factors) 0) (perform finish 0))
        (else (* (car factors) (product (cdr factors))))))

(define (descending from)
  (if (< from 0) '() (cons from (descending (- from 1)))))

(define (run rounds)
  (let ((factors (descending 999)))
    (do ((rounds rounds (- rounds 1))
         (sum 0 (+ sum (handle (product factors)
                         ((finish result) resume result)))))
        ((= rounds 0) sum))))
