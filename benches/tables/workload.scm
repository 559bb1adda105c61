;;; Fills a table, searches it in a scattered order, changes it and empties half of it, some rounds
;;; over. The input is a list of the number of keys, which is even and no multiple of 7919, and the
;;; number of rounds. Each round adds 11/2 times the number of keys to the answer.
;;;
;;; A file in `keys/` defines `new-table`, `make-key`, and `key-to-find`, which gives a key that the
;;; table takes for the same.

(define (tabulate count element)
  (let ((elements (make-vector count #f)))
    (do ((index 0 (+ index 1))) ((= index count) elements)
      (vector-set! elements index (element index)))))

(define (sum-of-values table keys)
  (do ((index 0 (+ index 1))
       (sum 0 (+ sum (hash-table-ref/default table (vector-ref keys index) 0))))
      ((= index (vector-length keys)) sum)))

(define (one-round keys scattered absent)
  (let ((table (new-table)) (count (vector-length keys)))
    (vector-for-each (lambda (key) (hash-table-set! table key 1)) keys)
    (let* ((found (sum-of-values table scattered))
           (not-found (sum-of-values table absent)))
      (vector-for-each (lambda (key) (hash-table-update!/default table key (lambda (n) (+ n 2)) 0))
                       scattered)
      (let ((updated (sum-of-values table keys)))
        (do ((index 0 (+ index 2))) ((= index count))
          (hash-table-delete! table (vector-ref scattered index)))
        (+ found not-found updated (sum-of-values table scattered))))))

(define (run input)
  (let* ((count (car input))
         (keys (tabulate count make-key))
         (scattered (tabulate count (lambda (index)
                                      (key-to-find (vector-ref keys (modulo (* index 7919) count))))))
         (absent (tabulate count (lambda (index) (make-key (+ count index))))))
    (do ((round 0 (+ round 1))
         (total 0 (+ total (one-round keys scattered absent))))
        ((= round (cadr input)) total))))
