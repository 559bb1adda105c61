(import (scheme base) (scheme read) (scheme time) (scheme write) (srfi 69))

;; Chez has a procedure of the usual name, with another meaning.
(define new-hash-table make-hash-table)
