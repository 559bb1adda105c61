;; A name stands for the import until the definition that hides it has run.
(define (show . items) (write items) (newline))

(define (distance a b) (abs (- a b)))
(define (first-digit n) (string-ref (number->string n) 0))
(show (distance 2 9) (first-digit 42))
(define (abs x) 'mine)
(define (number->string n) "x")
(show (distance 2 9) (first-digit 42))
(set! number->string (lambda (n) "y"))
(show (first-digit 42))

;; A record type may hide one too.
(define (largest) (max 1 2))
(show (largest))
(define-record-type extreme (max low high) extreme? (low lowest) (high highest))
(show (extreme? (largest)))

;; The same holds for syntax.
(define (positive x) (when (> x 0) 'yes))
(show (positive 1) (unless #f 'standard))
(define (when . operands) 'own)
(define (unless . operands) 'own)
(show (positive 1) (when) (unless))

;; Without an early call, a procedure may use a definition that is further on.
(define (later) (list (delay 1) (reset 2)))
(define (delay x) (* x 10))
(define (reset x) (* x 100))
(show (later))

;; A script may assign what it has not defined.
(define (area x) (square x))
(show (area 3))
(set! square (lambda (x) 'assigned))
(show (area 3))

;; The definitions that end a `let-syntax` are those of the top level. Its macros are not.
(define (double x) 'procedure)
(letrec-syntax ((double (syntax-rules () ((_ x) (* 2 x)))))
  (define-syntax quadruple (syntax-rules () ((_ x) (double (double x)))))
  (define six (double 3)))
(let-syntax () (define six 'local) six)
(show six (quadruple 2) (double 1))
