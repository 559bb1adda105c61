;; A deadlock is reported where the main fibre waits.
(import (scheme base) (pronk fibers))
(run-fibers (lambda () (channel-receive! (make-channel))))
