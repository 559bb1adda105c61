;;; SRFI 115, second step: from a pattern to a *graph*, the automaton of Thompson (1968). A match is
;;; a path from its entry to its `accept` node. A graph reads text forwards, or else backwards.
;;;
;;; | Kind      | Operand                       | Leads on to `next`                          |
;;; |-----------|-------------------------------|---------------------------------------------|
;;; | char      | A character or a set          | Over a character that fits                  |
;;; | fork      | Another node                  | Or as second choice, to the other node      |
;;; | save      | A slot of the submatch places | Always, and puts the place in the slot      |
;;; | boundary  | A test of subject and index   | If the test holds                           |
;;; | look      | A `look` pattern              | Likewise, for a pattern that must backtrack |
;;; | backref   | A `backref` pattern           | Over a copy of the submatch                 |

(define-record-type regexp-node
  (make-regexp-node kind operand next)
  #f
  (number regexp-node-number set-regexp-node-number!)
  (kind regexp-node-kind)
  (operand regexp-node-operand set-regexp-node-operand!)
  (next regexp-node-next set-regexp-node-next!))

(define-record-type regexp-graph
  (make-regexp-graph entry nodes fork-count step)
  #f
  (entry regexp-graph-entry)
  (nodes regexp-graph-nodes) ; by number. The forks come first
  (fork-count regexp-graph-fork-count)
  (step regexp-graph-step))  ; 1 or -1

;; `translate-look` gives the kind and the operand of the node for a `look` pattern.
(define (pattern->graph whole step translate-look)
  (define forks '())
  (define others '())

  (define (node kind operand next)
    (let ((new (make-regexp-node kind operand next)))
      (if (eq? kind 'fork) (set! forks (cons new forks)) (set! others (cons new others)))
      new))

  (define (optional greedy? taken skipped)
    (if greedy? (node 'fork skipped taken) (node 'fork taken skipped)))

  (define (one-or-more greedy? pattern next)
    (let* ((again (optional greedy? #f next)) (body (build pattern again)))
      (if greedy? (set-regexp-node-next! again body) (set-regexp-node-operand! again body))
      body))

  (define (repeat least most greedy? pattern next)
    (define (copies times next)
      (if (eq? times 0) next (copies (- times 1) (build pattern next))))
    (cond (most (do ((times least (+ times 1))
                     (rest next (optional greedy? (build pattern rest) next)))
                    ((eq? times most) (copies least rest))))
          ((eq? least 0) (optional greedy? (one-or-more greedy? pattern next) next))
          (else (copies (- least 1) (one-or-more greedy? pattern next)))))

  (define (submatch number pattern next)
    (let ((first (if (eq? step 1) (* 2 number) (+ (* 2 number) 1))))
      (node 'save first (build pattern (node 'save (+ first step) next)))))

  (define (build pattern next)
    (if (pair? pattern)
        (let ((operands (cdr pattern)))
          (case (car pattern)
            ((seq) (fold build next (if (eq? step 1) (reverse operands) operands)))
            ((or) (reduce (lambda (first later) (node 'fork later first))
                          #f
                          (map (lambda (choice) (build choice next)) (reverse operands))))
            ((repeat) (repeat (car operands) (cadr operands) (caddr operands) (last operands) next))
            ((submatch) (submatch (car operands) (cadr operands) next))
            ((boundary) (node 'boundary (car operands) next))
            ((backref) (node 'backref pattern next))
            (else
             (let-values (((kind operand) (translate-look pattern))) (node kind operand next)))))
        (node 'char pattern next)))

  (let* ((entry (build whole (node 'accept #f #f)))
         (nodes (list->vector (append forks others))))
    (for-each-index (vector-length nodes)
                    (lambda (number) (set-regexp-node-number! (vector-ref nodes number) number)))
    (make-regexp-graph entry nodes (length forks) step)))

(define (node-takes? node char)
  (let ((wanted (regexp-node-operand node)))
    (if (char? wanted) (eq? wanted char) (in-char-set? wanted char))))

;; The character that is next from a place, in the direction of `step`.
(define-inline (char-from text index step)
  (string-ref text (if (eq? step 1) index (%fixnum- index 1))))
