;;; A tree-walking interpreter for a small Scheme, with association-list environments, runs a
;;; recursive program.
;;;
;;; kind: interpreters
;;; input: 150
;;; answer: 21422

(define-record-type closure
  (make-closure parameters body environment)
  closure?
  (parameters closure-parameters)
  (body closure-body)
  (environment closure-environment))

(define (look-up name environment)
  (let ((binding (assq name environment)))
    (if binding (cdr binding) (error "unbound variable" name))))

(define (extend environment names arguments)
  (if (null? names)
      environment
      (cons (cons (car names) (car arguments))
            (extend environment (cdr names) (cdr arguments)))))

(define (evaluate-each expressions environment)
  (map (lambda (expression) (evaluate expression environment)) expressions))

(define (evaluate-letrec bindings body environment)
  (let ((inner (extend environment (map car bindings) (map (lambda (binding) #f) bindings))))
    (for-each (lambda (binding)
                (set-cdr! (assq (car binding) inner) (evaluate (cadr binding) inner)))
              bindings)
    (evaluate body inner)))

(define (evaluate expression environment)
  (cond ((symbol? expression) (look-up expression environment))
        ((not (pair? expression)) expression)
        (else
         (case (car expression)
           ((quote) (cadr expression))
           ((if) (if (evaluate (cadr expression) environment)
                     (evaluate (caddr expression) environment)
                     (evaluate (cadddr expression) environment)))
           ((lambda) (make-closure (cadr expression) (caddr expression) environment))
           ((letrec) (evaluate-letrec (cadr expression) (caddr expression) environment))
           (else (call (evaluate (car expression) environment)
                       (evaluate-each (cdr expression) environment)))))))

(define (call operator arguments)
  (if (closure? operator)
      (evaluate (closure-body operator)
                (extend (closure-environment operator) (closure-parameters operator) arguments))
      (apply operator arguments)))

(define primitives
  (extend '() '(+ - < = car cdr null?) (list + - < = car cdr null?)))

(define program
  '(letrec ((ways (lambda (amount coins)
                    (if (= amount 0)
                        1
                        (if (if (< amount 0) #t (null? coins))
                            0
                            (+ (ways (- amount (car coins)) coins)
                               (ways amount (cdr coins))))))))
     (lambda (amount) (ways amount '(50 20 10 5 2 1)))))

(define (run amount)
  (call (evaluate program primitives) (list amount)))
