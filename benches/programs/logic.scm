;;; A small Prolog, with unification and a trail, counts the permutations of a list in which
;;; 1 comes before 2, and 2 before 3.
;;;
;;; kind: interpreters
;;; input: 8
;;; answer: 6720

(define-record-type variable
  (make-variable value)
  variable?
  (value variable-value set-variable-value!))

(define unbound (list 'unbound))

;; Each clause is a head and its goals. A vector stands for the clause's nth variable.
(define database
  '((select ((#(0) (#(0) . #(1)) #(1)))
            ((#(0) (#(1) . #(2)) (#(1) . #(3))) (select #(0) #(2) #(3))))
    (permute ((() ()))
             ((#(0) (#(1) . #(2))) (select #(1) #(0) #(3)) (permute #(3) #(2))))
    (join ((() #(0) #(0)))
          (((#(0) . #(1)) #(2) (#(0) . #(3))) (join #(1) #(2) #(3))))
    (precedes ((#(0) #(1) #(2)) (join #(3) (#(0) . #(4)) #(2)) (select #(1) #(4) #(5))))))

(define most-variables 6)

(define (instantiate term variables)
  (cond ((pair? term)
         (cons (instantiate (car term) variables) (instantiate (cdr term) variables)))
        ((vector? term)
         (let ((index (vector-ref term 0)))
           (unless (vector-ref variables index)
             (vector-set! variables index (make-variable unbound)))
           (vector-ref variables index)))
        (else term)))

(define (resolve term)
  (if (and (variable? term) (not (eq? (variable-value term) unbound)))
      (resolve (variable-value term))
      term))

(define trail '())

(define (bind! target term)
  (set-variable-value! target term)
  (set! trail (cons target trail))
  #t)

(define (undo-to! mark)
  (unless (eq? trail mark)
    (set-variable-value! (car trail) unbound)
    (set! trail (cdr trail))
    (undo-to! mark)))

(define (unify! a b)
  (let ((a (resolve a)) (b (resolve b)))
    (cond ((eqv? a b) #t)
          ((variable? a) (bind! a b))
          ((variable? b) (bind! b a))
          (else (and (pair? a) (pair? b) (unify! (car a) (car b)) (unify! (cdr a) (cdr b)))))))

(define (prove goals succeed)
  (if (null? goals)
      (succeed)
      (let ((mark trail))
        (for-each
         (lambda (clause)
           (let ((variables (make-vector most-variables #f)))
             (when (unify! (instantiate (car clause) variables) (cdar goals))
               (prove (instantiate (cdr clause) variables)
                      (lambda () (prove (cdr goals) succeed))))
             (undo-to! mark)))
         (cdr (assq (caar goals) database))))))

(define (run size)
  (let ((items (do ((n size (- n 1)) (items '() (cons n items))) ((= n 0) items)))
        (order (make-variable unbound))
        (solutions 0))
    (prove `((permute ,items ,order) (precedes 1 2 ,order) (precedes 2 3 ,order))
           (lambda () (set! solutions (+ solutions 1))))
    solutions))
