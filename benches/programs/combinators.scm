;;; Parses and evaluates arithmetic with monadic parser combinators: closures and multiple values.
;;;
;;; kind: parsers
;;; input: (12 300)
;;; answer: 46000800

;; A parser takes a list of characters. It returns a result and the rest, which is #f on failure.
(define (succeed result)
  (lambda (chars) (values result chars)))

(define (satisfying wanted?)
  (lambda (chars)
    (if (and (pair? chars) (wanted? (car chars)))
        (values (car chars) (cdr chars))
        (values #f #f))))

(define (then parser make-next)
  (lambda (chars)
    (let-values (((result rest) (parser chars)))
      (if rest ((make-next result) rest) (values #f #f)))))

(define (or-else first second)
  (lambda (chars)
    (let-values (((result rest) (first chars)))
      (if rest (values result rest) (second chars)))))

(define (one-or-more parser)
  (then parser
        (lambda (head)
          (then (or-else (one-or-more parser) (succeed '()))
                (lambda (tail) (succeed (cons head tail)))))))

(define (token char meaning)
  (then (satisfying (lambda (next) (char=? next char)))
        (lambda (ignored) (succeed meaning))))

(define (chain-left operand operator)
  (define (continue left)
    (or-else (then operator
                   (lambda (combine)
                     (then operand (lambda (right) (continue (combine left right))))))
             (succeed left)))
  (then operand continue))

(define numeral
  (then (one-or-more (satisfying char-numeric?))
        (lambda (digits) (succeed (string->number (list->string digits))))))

(define bracketed
  (then (token #\( #f)
        (lambda (ignored) (then expression (lambda (value) (token #\) value))))))

(define term
  (chain-left (or-else numeral bracketed)
              (token #\* (lambda (a b) (modulo (* a b) 1000003)))))

(define expression
  (chain-left term (or-else (token #\+ +) (token #\- -))))

(define (make-formula depth n)
  (if (= depth 0)
      (number->string (remainder (* n 7919) 1000))
      (string-append "(" (make-formula (- depth 1) (* 2 n))
                     (string (string-ref "+*-" (remainder n 3)))
                     (make-formula (- depth 1) (+ (* 2 n) 1))
                     "+" (number->string depth) ")")))

(define (run input)
  (let ((chars (string->list (make-formula (car input) 1))))
    (let loop ((rounds (cadr input)) (total 0))
      (if (= rounds 0)
          total
          (let-values (((value rest) (expression chars)))
            (loop (- rounds 1) (+ total value)))))))
