;;; A small relational language in the manner of miniKanren: many short procedures and a few macros.
;;; A goal takes a state, and gives a stream of states.

;;; Variables and substitutions. A substitution is a binary trie on the numbers of variables.

(define (make-variable number) (vector number))
(define (variable? term) (vector? term))
(define (variable-number variable) (vector-ref variable 0))

(define unbound (list 'unbound))

(define (node value even odd) (cons value (cons even odd)))
(define (node-value trie) (if trie (car trie) unbound))
(define (node-even trie) (and trie (cadr trie)))
(define (node-odd trie) (and trie (cddr trie)))

(define (trie-ref trie number)
  (cond ((not trie) unbound)
        ((= number 0) (node-value trie))
        ((even? number) (trie-ref (node-even trie) (- (quotient number 2) 1)))
        (else (trie-ref (node-odd trie) (quotient number 2)))))

(define (trie-set trie number value)
  (cond ((= number 0) (node value (node-even trie) (node-odd trie)))
        ((even? number)
         (node (node-value trie)
               (trie-set (node-even trie) (- (quotient number 2) 1) value)
               (node-odd trie)))
        (else
         (node (node-value trie)
               (node-even trie)
               (trie-set (node-odd trie) (quotient number 2) value)))))

(define (make-state bindings count) (cons bindings count))
(define (state-bindings state) (car state))
(define (state-count state) (cdr state))
(define first-state (make-state (node unbound #f #f) 0))

(define (resolve term bindings)
  (if (variable? term)
      (let ((value (trie-ref bindings (variable-number term))))
        (if (eq? value unbound) term (resolve value bindings)))
      term))

(define (resolve-all term bindings)
  (let ((term (resolve term bindings)))
    (if (pair? term)
        (cons (resolve-all (car term) bindings) (resolve-all (cdr term) bindings))
        term)))

(define (occurs? variable term bindings)
  (let ((term (resolve term bindings)))
    (if (pair? term)
        (or (occurs? variable (car term) bindings) (occurs? variable (cdr term) bindings))
        (eq? variable term))))

(define (assign variable term bindings)
  (and (not (occurs? variable term bindings))
       (trie-set bindings (variable-number variable) term)))

(define (unify left right bindings)
  (let ((left (resolve left bindings)) (right (resolve right bindings)))
    (cond ((eqv? left right) bindings)
          ((variable? left) (assign left right bindings))
          ((variable? right) (assign right left bindings))
          ((and (pair? left) (pair? right))
           (let ((bindings (unify (car left) (car right) bindings)))
             (and bindings (unify (cdr left) (cdr right) bindings))))
          (else #f))))

;;; Streams: the empty list, a pair of a state and a stream, or a thunk that gives a stream.

(define (interleave first second)
  (cond ((null? first) second)
        ((pair? first) (cons (car first) (interleave (cdr first) second)))
        (else (lambda () (interleave second (first))))))

(define (pursue stream goal)
  (cond ((null? stream) '())
        ((pair? stream) (interleave (goal (car stream)) (pursue (cdr stream) goal)))
        (else (lambda () (pursue (stream) goal)))))

(define (stream->states stream)
  (cond ((null? stream) '())
        ((pair? stream) (cons (car stream) (stream->states (cdr stream))))
        (else (stream->states (stream)))))

;;; Goals.

(define (same left right)
  (lambda (state)
    (let ((bindings (unify left right (state-bindings state))))
      (if bindings (list (make-state bindings (state-count state))) '()))))

(define (both first second) (lambda (state) (pursue (first state) second)))
(define (either first second) (lambda (state) (interleave (first state) (second state))))

(define (with-variable receiver)
  (lambda (state)
    (let ((count (state-count state)))
      ((receiver (make-variable count)) (make-state (state-bindings state) (+ count 1))))))

(define-syntax all
  (syntax-rules ()
    ((_ goal) goal)
    ((_ goal more ...) (both goal (all more ...)))))

(define-syntax some
  (syntax-rules ()
    ((_ () goal ...) (all goal ...))
    ((_ (name more ...) goal ...) (with-variable (lambda (name) (some (more ...) goal ...))))))

(define-syntax cases
  (syntax-rules ()
    ((_ (goal ...)) (lambda (state) (lambda () ((all goal ...) state))))
    ((_ clause more ...) (either (cases clause) (cases more ...)))))

(define (solutions receiver)
  (map (lambda (state) (resolve-all (make-variable 0) (state-bindings state)))
       (stream->states ((with-variable receiver) first-state))))

(define-syntax query
  (syntax-rules ()
    ((_ (name) goal ...) (solutions (lambda (name) (all goal ...))))))
