;;; Assembles a program for a stack machine, which counts primes by trial division: one dispatch
;;; loop with a wide case.
;;;
;;; kind: interpreters
;;; input: 120000
;;; answer: 11301

;; Register 0 is the limit, 1 the candidate, 2 the divisor and 3 the count.
(define source
  '((push 2) (store 1)
    next-candidate
    (load 1) (load 0) (less) (jump-unless finish)
    (push 2) (store 2)
    next-divisor
    (load 1) (load 2) (duplicate) (multiply) (less) (jump-unless divide)
    (load 3) (push 1) (add) (store 3) (jump advance)
    divide
    (push 0) (load 1) (load 2) (remainder) (less) (jump-unless advance)
    (load 2) (push 1) (add) (store 2) (jump next-divisor)
    advance
    (load 1) (push 1) (add) (store 1) (jump next-candidate)
    finish
    (load 3) (halt)))

(define (label-addresses lines address)
  (cond ((null? lines) '())
        ((symbol? (car lines))
         (cons (cons (car lines) address) (label-addresses (cdr lines) address)))
        (else (label-addresses (cdr lines) (+ address (length (car lines)))))))

(define (assemble lines)
  (let ((labels (label-addresses lines 0)))
    (define (resolve word)
      (cond ((assq word labels) => cdr)
            (else word)))
    (list->vector
     (apply append (map (lambda (line) (if (symbol? line) '() (map resolve line))) lines)))))

(define (execute code registers)
  (let ((stack (make-vector 16 0)))
    (let step ((counter 0) (top -1))
      (define (operand) (vector-ref code (+ counter 1)))
      (define (push value size)
        (vector-set! stack (+ top 1) value)
        (step (+ counter size) (+ top 1)))
      (define (binary operator)
        (vector-set! stack (- top 1) (operator (vector-ref stack (- top 1)) (vector-ref stack top)))
        (step (+ counter 1) (- top 1)))
      (case (vector-ref code counter)
        ((push) (push (operand) 2))
        ((load) (push (vector-ref registers (operand)) 2))
        ((duplicate) (push (vector-ref stack top) 1))
        ((store) (vector-set! registers (operand) (vector-ref stack top))
                 (step (+ counter 2) (- top 1)))
        ((add) (binary +))
        ((multiply) (binary *))
        ((remainder) (binary remainder))
        ((less) (binary <))
        ((jump) (step (operand) top))
        ((jump-unless) (step (if (vector-ref stack top) (+ counter 2) (operand)) (- top 1)))
        ((halt) (vector-ref stack top))
        (else (error "unknown instruction" (vector-ref code counter)))))))

(define (run limit)
  (execute (assemble source) (vector limit 0 0 0)))
