;;; What the interaction environment has without an import: the sixteen libraries of R7RS-small.

(define-library (report)
  (export-from
   (scheme base) (scheme case-lambda) (scheme char) (scheme complex) (scheme cxr) (scheme eval)
   (scheme file) (scheme inexact) (scheme lazy) (scheme load) (scheme process-context) (scheme r5rs)
   (scheme read) (scheme repl) (scheme time) (scheme write)))
