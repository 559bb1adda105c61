;; A backtrace has the calls of a loaded file, whether they were interpreted or compiled.

(load "backtrace-descent.scm")
(display (descend 1000))
