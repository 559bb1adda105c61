;; options: --heap-limit 16M
;; Neither the data that `eval` is given nor the objects that it quotes outlive their use.
(define here (environment '(scheme base)))
(define (measure) (eval `(vector-length ',(make-vector 20000 'x)) here))
(display (do ((turn 0 (+ turn 1)) (total 0 (+ total (measure)))) ((= turn 120) total)))
(newline)

;; They last as long as a procedure or a macro needs them.
(define items (list 1 2))
(eval `(define (get) ',items) here)
(eval `(define-syntax call (syntax-rules () ((_ x) (,reverse x)))) here)
(measure)
(write (list (eq? items (eval '(get) here)) (eval '(call (get)) here)))
(newline)
