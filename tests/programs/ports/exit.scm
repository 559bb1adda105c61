;; exit runs the thunks that are pending, and then buffered output is written.
(import (scheme base) (scheme process-context))

(dynamic-wind (lambda () (write-string "in ")) (lambda () (exit 3))
              (lambda () (write-string "out\n")))
