;;; guile FILE
;;;
;;; Guile inlines top-level definitions only inside a module of their own.

(define-module (benchmark)
  #:pure
  #:use-module (scheme base)
  #:use-module (scheme char)
  #:use-module (scheme cxr)
  #:use-module (scheme inexact)
  #:use-module (scheme read)
  #:use-module (scheme time)
  #:use-module (scheme write))

