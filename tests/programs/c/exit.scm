(import (scheme base) (scheme write) (scheme process-context) (pronk ffi))

(dynamic-wind (lambda () #f)
              (c-reentrant-function (c-callback () void (lambda () (exit 3))) () void)
              (lambda () (display "unwound\n")))
