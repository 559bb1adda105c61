#lang racket/base
;;; What handlers.scm and the driver need of Racket.

(define (make-prompt-tag) (make-continuation-prompt-tag))

(define (call-with-prompt tag thunk handler)
  (call-with-continuation-prompt thunk tag handler))

(define (abort-to-prompt tag effect argument)
  (call-with-composable-continuation
   (lambda (continuation) (abort-current-continuation tag continuation effect argument))
   tag))

(define (current-jiffy) (inexact->exact (round (* 1000 (current-inexact-monotonic-milliseconds)))))
(define (jiffies-per-second) 1000000)

