;;; Takes repeated derivatives of a formula, simplifying as it goes: dispatch on symbols and
;;; building of S-expressions.
;;;
;;; kind: symbolic
;;; input: (7 60)
;;; answer: 12930999

(define (sum a b)
  (cond ((and (number? a) (number? b)) (+ a b))
        ((eqv? a 0) b)
        ((eqv? b 0) a)
        ((equal? a b) (product 2 a))
        (else `(+ ,a ,b))))

(define (product a b)
  (cond ((and (number? a) (number? b)) (* a b))
        ((or (eqv? a 0) (eqv? b 0)) 0)
        ((eqv? a 1) b)
        ((eqv? b 1) a)
        ((number? b) (product b a))
        (else `(* ,a ,b))))

(define (power base exponent)
  (case exponent
    ((0) 1)
    ((1) base)
    (else `(expt ,base ,exponent))))

(define (derivative formula variable)
  (define (chain outer)
    (product outer (derivative (cadr formula) variable)))
  (if (pair? formula)
      (let ((u (cadr formula)))
        (case (car formula)
          ((+) (sum (derivative u variable) (derivative (caddr formula) variable)))
          ((*) (sum (chain (caddr formula)) (product u (derivative (caddr formula) variable))))
          ((expt) (chain (product (caddr formula) (power u (- (caddr formula) 1)))))
          ((sin) (chain `(cos ,u)))
          ((cos) (chain (product -1 `(sin ,u))))
          ((exp) (chain formula))
          ((log) (chain (power u -1)))
          (else (error "unknown operator" formula))))
      (if (eq? formula variable) 1 0)))

(define (formula-size formula)
  (if (pair? formula)
      (apply + 1 (map formula-size (cdr formula)))
      1))

(define (nth-derivative formula order)
  (if (= order 0)
      formula
      (nth-derivative (derivative formula 'x) (- order 1))))

(define (run input)
  (let ((order (car input)) (count (cadr input)))
    (define (formula n) `(* (sin (+ (expt x ,n) y)) (log (+ (exp (* a x)) ,n))))
    (do ((n 1 (+ n 1))
         (total 0 (+ total (formula-size (nth-derivative (formula n) order)))))
        ((> n count) total))))
