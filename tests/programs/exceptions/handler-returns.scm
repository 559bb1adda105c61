;; A handler may not return to a primitive that has failed.
(import (scheme base))
(with-exception-handler (lambda (e) 0)
  (lambda () (+ 1 (length 5))))
