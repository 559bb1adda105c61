(import (rnrs))
(define-condition-type &timeout &error make-timeout timeout? (seconds timeout-seconds))
(raise (condition (make-timeout 30) (make-who-condition 'fetch) (make-message-condition "no answer")
                  (make-irritants-condition '("example"))))
