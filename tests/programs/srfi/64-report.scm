;; A failure is reported with its place, also when the whole suite is inlined.
(import (scheme base) (srfi 64))
(test-begin "sums")
(test-equal "two and two" 5 (+ 2 2))
(test-end)
