(define from-inner (+ from-file 1))
