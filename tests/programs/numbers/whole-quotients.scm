;;; `/` on fixnums gives a fixnum only when it divides exactly.

(define (quotients dividends divisor)
  (do ((rest dividends (cdr rest))
       (results '() (cons (guard (error (#t 'error)) (/ (car rest) divisor)) results)))
      ((null? rest) (reverse results))))

(for-each (lambda (divisor)
            (write (quotients '(0 6 -6 7 -1152921504606846976) divisor))
            (newline))
          '(2 -1 -3 0))

(define (halvings n)
  (do ((n n (/ n 2)) (count 0 (+ count 1)))
      ((not (integer? n)) (list n count))))

(write (map halvings '(1 96 -40)))
(newline)
