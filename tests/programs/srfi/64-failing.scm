;; A failure gives the program a status of 1, once every suite has run.
(import (scheme base) (srfi 64))
(test-begin "first")
(test-begin "second" 1)
(test-end)
(test-equal 7 (test-read-eval-string "(+ 3 4)"))
(test-error (test-read-eval-string "(+ 3 4) "))
(test-end "first")
(test-group "third" (test-assert #t))
