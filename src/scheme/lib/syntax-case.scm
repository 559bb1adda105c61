;;; Matching the patterns of `syntax-case`, and filling in templates.
;;;
;;; The expander makes each into data, in which variables are numbered *slots* of a vector:
;;;
;;;   a number                        the slot of a variable
;;;   a pair, or ()                   a list
;;;   #(syntax contents source)       a literal identifier
;;;   #(datum object)                 any other literal
;;;   #(vector elements)              a vector
;;;
;;; A pattern may also be #t, for `_`, or #(repeat element start end count rest): the elements of a
;;; list but for the last `count`, which are left to `rest`. `element` has the slots from `start` to
;;; `end`. An element of a template may be #(repeat element sequences slots), which goes through the
;;; lists in the slots `sequences`, and puts their elements in `slots`.

(define-inline (encoded-tag encoded) (vector-ref encoded 0))

(define-inline (encoded-syntax-object encoded)
  (make-syntax-object (vector-ref encoded 1) (vector-ref encoded 2)))

;;; Patterns

(define (match-syntax input pattern slot-count)
  (let ((slots (make-vector slot-count #f)))
    (and (syntax-matches? input pattern slots) slots)))

(define (syntax-matches? input pattern slots)
  (cond ((exact-integer? pattern) (vector-set! slots pattern input) #t)
        ((eq? pattern #t) #t)
        (else
         (let ((input (unwrap-syntax input)))
           (cond ((pair? pattern)
                  (and (pair? input)
                       (syntax-matches? (car input) (car pattern) slots)
                       (syntax-matches? (cdr input) (cdr pattern) slots)))
                 ((null? pattern) (null? input))
                 (else
                  (case (encoded-tag pattern)
                    ((syntax) (and (identifier? input)
                                   (free-identifier=? input (encoded-syntax-object pattern))))
                    ((datum) (equal? input (vector-ref pattern 1)))
                    ((vector) (and (vector? input)
                                   (syntax-matches? (vector->list input) (vector-ref pattern 1) slots)))
                    (else (syntax-matches-repeatedly? input pattern slots)))))))))

(define (syntax-matches-repeatedly? input pattern slots)
  (let ((element (vector-ref pattern 1)) (start (vector-ref pattern 2)) (end (vector-ref pattern 3)))
    ;; Each row has what the slots held for one element. The last is first.
    (let next ((rest input) (count (- (syntax-pair-count input) (vector-ref pattern 4))) (rows '()))
      (cond ((> count 0)
             (and (syntax-matches? (car rest) element slots)
                  (next (unwrap-syntax (cdr rest)) (- count 1) (cons (vector-copy slots start end) rows))))
            ((= count 0)
             (do ((slot start (+ slot 1))) ((= slot end))
               (vector-set! slots slot (column-of-matches rows (- slot start))))
             (syntax-matches? rest (vector-ref pattern 5) slots))
            (else #f)))))

(define (syntax-pair-count input)
  (do ((rest input (unwrap-syntax (cdr rest))) (count 0 (+ count 1)))
      ((not (pair? rest)) count)))

(define (column-of-matches rows index)
  (do ((rows rows (cdr rows)) (column '() (cons (vector-ref (car rows) index) column)))
      ((null? rows) column)))

(define (refuse-form form)
  (syntax-violation #f "invalid syntax" form))

;;; Templates

;; The plan is the template, the number of its slots, and three numbers for each slot that is given
;; a value: that slot, one of the vectors, and the slot there.
(define (fill-syntax plan . vectors)
  (let ((slots (make-vector (cadr plan) #f)))
    (do ((supplies (cddr plan) (cdr (cddr supplies)))) ((null? supplies))
      (vector-set! slots (car supplies)
                   (vector-ref (list-ref vectors (cadr supplies)) (car (cddr supplies)))))
    (fill-template (car plan) slots)))

(define (fill-template template slots)
  (cond ((exact-integer? template) (vector-ref slots template))
        ((pair? template)
         (let ((elements (fill-elements (car template) slots '())))
           (append-reverse elements (fill-template (cdr template) slots))))
        ((null? template) '())
        (else (case (encoded-tag template)
                ((syntax) (encoded-syntax-object template))
                ((datum) (vector-ref template 1))
                (else (list->vector (fill-template (vector-ref template 1) slots)))))))

;; Adds what an element of a template makes to a reversed list.
(define (fill-elements template slots reversed)
  (if (and (vector? template) (eq? (encoded-tag template) 'repeat))
      (let next ((lists (map (lambda (slot) (syntax-elements (vector-ref slots slot)))
                             (vector-ref template 2)))
                 (reversed reversed))
        (if (take-next-elements! lists (vector-ref template 3) slots)
            (next lists (fill-elements (vector-ref template 1) slots reversed))
            reversed))
      (cons (fill-template template slots) reversed)))

;; Moves the first element of each list to its slot, unless they are all empty.
(define (take-next-elements! lists element-slots slots)
  (let ((more? (pair? (car lists))))
    (do ((rest lists (cdr rest)) (element-slots element-slots (cdr element-slots)))
        ((null? rest) more?)
      (unless (eq? more? (pair? (car rest)))
        (%fail "one ellipsis repeats lists of different lengths" '()))
      (when more?
        (vector-set! slots (car element-slots) (caar rest))
        (set-car! rest (cdar rest))))))

;;; Derived forms

(define-syntax with-syntax
  (syntax-rules ()
    ((_ () body more ...) (let () body more ...))
    ((_ ((pattern value)) body more ...) (syntax-case value () (pattern (let () body more ...))))
    ((_ ((pattern value) ...) body more ...)
     (syntax-case (list value ...) () ((pattern ...) (let () body more ...))))))

;; What `syntax-rules` and `identifier-syntax` mean as expressions.
(define-syntax syntax-rules-procedure
  (syntax-rules ()
    ((_ (literal ...) ((keyword . pattern) template) ...)
     (lambda (form) (syntax-case form (literal ...) ((_ . pattern) #'template) ...)))))

(define-syntax identifier-syntax-procedure
  (syntax-rules ()
    ((_ template)
     (lambda (form)
       (syntax-case form () ((_ . operands) #'(template . operands)) (_ #'template))))
    ((_ (name template) ((assign . assignment) assigned))
     (make-variable-transformer
      (lambda (form)
        (syntax-case form (assign)
          ((assign . assignment) #'assigned)
          ((name . operands) #'(template . operands))
          (name #'template)))))))
