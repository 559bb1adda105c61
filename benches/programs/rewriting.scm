;;; Normalises terms of Peano arithmetic under rewrite rules: pattern matching with association
;;; lists.
;;;
;;; kind: symbolic
;;; input: (6 120)
;;; answer: 396480

;; In a pattern a symbol is a variable, and a list starts with its operator.
(define rules
  '(((add (zero) y) y)
    ((add (next x) y) (next (add x y)))
    ((multiply (zero) y) (zero))
    ((multiply (next x) y) (add y (multiply x y)))
    ((factorial (zero)) (next (zero)))
    ((factorial (next x)) (multiply (next x) (factorial x)))
    ((fibonacci (zero)) (zero))
    ((fibonacci (next (zero))) (next (zero)))
    ((fibonacci (next (next x))) (add (fibonacci x) (fibonacci (next x))))))

(define (match-term pattern term bindings)
  (if (symbol? pattern)
      (cons (cons pattern term) bindings)
      (and (eq? (car pattern) (car term))
           (let loop ((patterns (cdr pattern)) (terms (cdr term)) (bindings bindings))
             (if (or (not bindings) (null? patterns))
                 bindings
                 (loop (cdr patterns)
                       (cdr terms)
                       (match-term (car patterns) (car terms) bindings)))))))

;; The term's operands are in normal form already.
(define (rewrite term)
  (let try ((rules rules))
    (cond ((null? rules) term)
          ((match-term (caar rules) term '())
           => (lambda (bindings) (normalise (cadar rules) bindings)))
          (else (try (cdr rules))))))

(define (normalise template bindings)
  (if (symbol? template)
      (cdr (assq template bindings))
      (rewrite (cons (car template)
                     (map (lambda (operand) (normalise operand bindings)) (cdr template))))))

(define (integer->term n)
  (if (= n 0) '(zero) `(next ,(integer->term (- n 1)))))

(define (term->integer term)
  (if (eq? (car term) 'zero) 0 (+ 1 (term->integer (cadr term)))))

(define (run input)
  (let ((bindings (list (cons 'n (integer->term (car input)))))
        (goal '(add (factorial n) (fibonacci (add n (add n n))))))
    (do ((rounds (cadr input) (- rounds 1))
         (total 0 (+ total (term->integer (normalise goal bindings)))))
        ((= rounds 0) total))))
