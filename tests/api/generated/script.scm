;;; The program that generated sequences of calls are made on.

(import (scheme base) (pronk host))

(define-host call-back host-raise host-fail host-rethrow make-token bump! bump-during!)

(define-record-type cell (make-cell contents) cell? (contents cell-contents set-cell-contents!))

(define slots (make-vector 4 0))

(define (store! index value) (vector-set! slots index value))
(define (fetch index) (vector-ref slots index))

(define (new-vector first second) (vector first second))
(define (new-cell contents) (make-cell contents))
(define (new-token) (make-token))
(define (same? one other) (eq? one other))

(define (part object index)
  (if (cell? object) (cell-contents object) (vector-ref object index)))

(define (set-part! object index value)
  (if (cell? object) (set-cell-contents! object value) (vector-set! object index value)))

;; Gives the count of one token, which is raised while the host has borrowed the other.
(define (bump-both! outer inner)
  (bump-during! outer (lambda () (churn 20 #f) (bump! inner))))

;; Makes garbage, and gives back the value, which meanwhile only a frame holds.
(define (churn count value)
  (let loop ((count count) (held (list value)))
    (if (= count 0) (car held) (loop (- count 1) (list (car held) count)))))

;; Goes down each step of a route, and ends as its last element says.
(define (travel route value)
  (define (onwards) (travel (cdr route) value))
  (case (car route)
    ((Callback) (call-back onwards))
    ((Churn) (churn 20 (travel (cdr route) (churn 20 value))))
    ((RaiseAgain) (guard (object (#t (churn 20 #f) (raise object))) (onwards)))
    ((Decline) (guard (object (#f #f)) (onwards)))
    ((Catch) (guard (object ((error-object? object) "caught") (else object)) (onwards)))
    ((Return) value)
    ((Raise) (raise value))
    ((Fail) (car (cdr route)))
    ((HostRaise) (host-raise value))
    ((HostFail) (host-fail))
    ((HostRethrow) (host-rethrow))))
