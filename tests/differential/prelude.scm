;;; What generated programs call. `show` is added by the generator.

(define-record-type point-type (point x y) point? (x point-x) (y point-y set-point-y!))
(define setting (make-parameter 1))

;; The identity, by way of a cell whose index no compiler can know.
(define cells (make-vector 2 #f))
(define cell (if (null? (command-line)) 1 0))
(define latest #f)
(define (hide x) (vector-set! cells 0 x) (vector-ref cells cell))

;; More identities, each by a way that the flow analysis must follow or allow for.
(define (in-a-list x) (cadr (reverse (list x 0))))
(define (as-rest . arguments) (car arguments))
(define (by-apply x) (apply (lambda (y) y) (list x)))
(define (by-continuation x) (call/cc (lambda (k) ((hide k) x))))
(define (by-vector x) (vector-ref (vector-append (vector 0) (make-vector 1 x)) 1))
(define-syntax irritant-of
  (syntax-rules ()
    ((_ failure) (guard (raised (#t (car (error-object-irritants raised)))) failure))))

;; Gives zero, and again whatever `last-mark` is given. It is not inlined, and returns only by a tail call.
(define last-mark #f)
(define (mark-after turns)
  (when (> turns 0) (mark-after (- turns 1)))
  (call/cc (lambda (k) (set! last-mark k) 0)))

(define (kind x)
  (cond ((pair? x) 'pair) ((vector? x) 'vector) ((exact-integer? x) 'integer) ((number? x) 'number) (else 'other)))

(define (note x) (write x) (write-char #\space))

;; Allocates enough for a stressed heap to collect.
(define (churn) (hide (make-list 40 0)) #f)

(define integers '(0 1 -1 5 -1073741824 1152921504606846975 -1152921504606846976 1152921504606846976))
(define numbers '(0 -3 1152921504606846975 -0.0 2.5 1e-19 4e19 +nan.0))
(define (sweep f lefts rights)
  (for-each (lambda (left) (for-each (lambda (right) (note (f left right))) rights)) lefts)
  'swept)

(define (describe raised)
  (if (error-object? raised)
      (cons (error-object-message raised) (error-object-irritants raised))
      raised))

(define (show-or-fail thunk) (note (thunk)) (newline))
(define (show-or-catch thunk) (show-or-fail (lambda () (guard (raised (#t (describe raised))) (thunk)))))
