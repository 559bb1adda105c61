;; An exception that no clause takes is reported where it was first raised.
(import (scheme base))
(guard (e ((string? e) e))
  (raise (list 'not "a string")))
