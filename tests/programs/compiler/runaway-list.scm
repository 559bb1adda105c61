;; options: --heap-limit 16M
;;; Nothing reads the list, but the program must not spin for ever for want of it.

(define (grow items) (grow (cons 0 items)))

(display "started")
(newline)
(grow '())
