;; What (rnrs base) has that R7RS lacks, or means otherwise.
(import (rnrs))

(define (show . objects) (write objects) (newline))
(define-syntax violates?
  (syntax-rules () [(_ form) (guard (c [#t (assertion-violation? c)]) form #f)]))
(define (both divide x y) (call-with-values (lambda () (divide x y)) list))

(for-each (lambda (x y) (show (both div-and-mod x y) (both div0-and-mod0 x y)))
          (list 123 123 -123 -123 7/2 -17.0 (- (expt 10 30)) 5)
          (list 10 -10 10 -10 -1/3 3.5 7 10))
(show (violates? (div 1 0)) (violates? (mod +inf.0 1)) (violates? (mod 'a 1)))
(show (/ 1.0 0) (/ -2.0 1 0) (violates? (/ 1 0)) (violates? (log 0)) (apply / '(1 2 4)))
(show (expt 0 0) (expt 0 3) (expt 3 2) (expt 2 -1)
      (guard (c [#t (implementation-restriction-violation? c)]) (expt 0 -1)))
(show (real-valued? 1+0.0i) (rational-valued? +inf.0) (integer-valued? 3.0+0.0i) (real-valued? 'a))
(show (string->number (number->string 0.1 10 5)) (string->number "1.5|53"))
(show (assert (+ 1 2)) (violates? (assert (= 1 2))))
(let ([a 1] [b '(2 3)])
  (show `(0 (unquote a a) (unquote) (unquote-splicing b b) 4)
        (equal? ``(x ,,@b) '(quasiquote (x (unquote 2 3))))))
(show (let () (let-syntax ([def (syntax-rules () [(_ x) (define x 5)])]) (def five)) five))
(show (symbol->string 'a\x20;b) (map char->integer '(#\nul #\vtab #\page #\esc #\linefeed)))
