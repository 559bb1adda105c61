(import (scheme base) (scheme write) (srfi 1) (srfi 69) (pronk workers))

(define (show item) (write item) (newline))

(show (parallel-map square '(1 2 3)))
(show (parallel-map square '()))
(show (parallel-map + '(1 2 3) '(10 20)))

(for-each (lambda (count)
            (parameterize ((worker-count count))
              (show (equal? (parallel-map number->string (iota 1000))
                            (map number->string (iota 1000))))))
          '(1 3))

;; The items and the procedure still have their objects in common.
(let ((nodes (map list '(a b c))) (weights (make-hash-table eq?)))
  (for-each (lambda (node weight) (hash-table-set! weights node weight)) nodes '(1 2 3))
  (show (parallel-map (lambda (node) (hash-table-ref weights node)) nodes)))

;; Of several failures, that of the earliest item is raised.
(define (slowly n) (do ((i 0 (+ i 1))) ((= i 20000) n) (list i)))
(show (guard (item (#t item))
        (parameterize ((worker-count 3))
          (parallel-map (lambda (n) (if (< n 5) n (raise (if (= n 5) (slowly n) n)))) (iota 50)))))
