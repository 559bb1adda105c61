;; More SRFIs that R7RS took in, by the names that R6RS's programs use. The values are the SRFIs'.
(import (only (rnrs) + assoc cdr equal? lambda list newline quote write)
        (srfi :0 cond-expand) (srfi :34) (srfi :87 case) (srfi :98 os-environment-variables))

(write (list (cond-expand ((and srfi-0 srfi-98) 'present) (else 'absent))
             (guard (caught (#t (+ caught 1))) (raise 41))
             (case 2 ((1) 'one) (else => list))
             (equal? (get-environment-variable "PATH")
                     (case (assoc "PATH" (get-environment-variables))
                       ((#f) #f)
                       (else => cdr)))))
(newline)
