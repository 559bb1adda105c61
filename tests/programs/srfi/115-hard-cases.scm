;; Patterns on which backtracking takes exponential time, or that have exponentially many states.
(import (scheme base) (scheme write) (srfi 115))
(include "expect.inc")
(define (as size) (make-string size #\a))
(define (span found field)
  (list (regexp-match-submatch-start found field) (regexp-match-submatch-end found field)))

(expect (regexp-search '(: (+ (+ "a")) ("bc")) (as 200)) #f)
(expect (span (regexp-matches '(: ($ (= 60 (? "a"))) ($ (= 60 "a"))) (as 60)) 2) (0 60))
(expect (span (regexp-search '(or (: (* (or "a" "aa")) "b") ($ (* "a"))) (as 200)) 1) (0 200))

;; After a few long looks, the rest are answered from a table.
(define two-halves (string-append (as 100) "b" (as 150)))
(expect (length (regexp-extract '(: "a" (look-ahead (* any) "b")) two-halves)) 100)
(expect (length (regexp-extract '(: (look-behind "b" (* any)) "a") two-halves)) 150)

;; Each window of 14 letters is a state, so the automaton has to forget them and go on.
(define numerals
  (apply string-append (let count ((n 0))
                         (if (= n 450)
                             '()
                             (cons (number->string (* n n 7919) 2) (count (+ n 1)))))))
(expect (map (lambda (ending)
               (regexp-matches? '(: (* any) "1" (= 13 any)) (string-append numerals ending)))
             '("10000000000000" "01111111111111"))
        (#t #f))
(report)
