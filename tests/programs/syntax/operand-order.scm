;; Every operand of a direct call is evaluated, from left to right, before the call can fail.
(define count 0)
(define (next index value)
  (when (= index count) (set! count (+ count 1)))
  value)

(define-syntax check-call
  (syntax-rules ()
    ((_ operator (index ...) total)
     (begin (set! count 0)
            (guard (e (#t #f)) (operator (next index 'wrong) ...))
            (unless (= count total) (write '(operator total)) (newline))))))

(define-syntax check
  (syntax-rules ()
    ((_ operator ...)
     (begin (begin (check-call operator (0 1) 2)
                   (check-call operator (0 1 2) 3)
                   (check-call operator (0 1 2 3) 4))
            ...))))

(check + - * / max min = < >= gcd lcm bitwise-and bitwise-xor char=? char<? char>? char<=? char>=?
       string=? string<? symbol=? string-append append map for-each vector-map fold apply)

(call-with-values (begin (display "producer ") (lambda () (display "called ") 1))
                  (begin (display "consumer ") display))
(newline)
