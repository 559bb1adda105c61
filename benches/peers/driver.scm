;;; Follows a header and a program. Prints the answer, then the microseconds that `run` took.
;;; The input is read at run time so that no compiler can work out the answer in advance.

(let* ((input (read))
       (start (current-jiffy))
       (answer (run input))
       (jiffies (- (current-jiffy) start)))
  (write answer)
  (newline)
  (write (quotient (* jiffies 1000000) (jiffies-per-second)))
  (newline))
