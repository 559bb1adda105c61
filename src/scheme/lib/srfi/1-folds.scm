;;; SRFI 1: folds, maps, filters and searches.

(define-rewritten fold
  (lambda (combine seed items . more)
    (if (null? more) (fold-one combine seed items) (fold-many combine seed (cons items more))))
  ((_ combine seed items) (fold-one combine seed items)))

(define (fold-one combine seed items)
  (let walk ((seed seed) (rest items))
    (if (null-list? rest) seed (walk (combine (car rest) seed) (cdr rest)))))

(define (fold-many combine seed lists)
  (if (any-null? lists)
      seed
      (fold-many combine (apply combine (cars-onto lists (list seed))) (cdrs lists))))

(define (fold-right combine seed items . more)
  (if (null? more)
      (let walk ((rest items))
        (if (null-list? rest) seed (combine (car rest) (walk (cdr rest)))))
      (let walk ((lists (cons items more)))
        (if (any-null? lists) seed (apply combine (cars-onto lists (list (walk (cdrs lists)))))))))

;; The next pair is fetched first, so that `combine` may change the one that it is given.
(define (pair-fold combine seed items . more)
  (if (null? more)
      (let walk ((seed seed) (rest items))
        (if (null-list? rest)
            seed
            (let ((next (cdr rest)))
              (walk (combine rest seed) next))))
      (let walk ((seed seed) (lists (cons items more)))
        (if (any-null? lists)
            seed
            (let ((next (cdrs lists)))
              (walk (apply combine (append lists (list seed))) next))))))

(define (pair-fold-right combine seed items . more)
  (let walk ((lists (cons items more)))
    (if (any-null? lists) seed (apply combine (append lists (list (walk (cdrs lists))))))))

(define (reduce combine identity items)
  (if (null-list? items) identity (fold combine (car items) (cdr items))))

(define (reduce-right combine identity items)
  (if (null-list? items)
      identity
      (let walk ((item (car items)) (rest (cdr items)))
        (if (null-list? rest) item (combine item (walk (car rest) (cdr rest)))))))

(define (unfold stop? element next seed #!optional (make-tail (lambda (seed) '())))
  (let build ((seed seed))
    (if (stop? seed)
        (make-tail seed)
        (let ((item (element seed)))
          (cons item (build (next seed)))))))

(define (unfold-right stop? element next seed #!optional (tail '()))
  (let build ((seed seed) (items tail))
    (if (stop? seed)
        items
        (let ((item (element seed)))
          (build (next seed) (cons item items))))))

;;; Maps

;; Walks one list or several in step. In the body, `(end?)` says whether a list has run out,
;; `(call)` applies the procedure to their first elements, and `(next state …)` goes on to the
;; second ones.
(define-syntax walk-lists
  (syntax-rules ()
    ((_ (procedure items more) (end? call next (state initial) ...) body)
     (if (null? more)
         (let walk ((rest items) (state initial) ...)
           (let ((end? (lambda () (null-list? rest)))
                 (call (lambda () (procedure (car rest))))
                 (next (lambda (state ...) (walk (cdr rest) state ...))))
             body))
         (let walk ((lists (cons items more)) (state initial) ...)
           (let ((end? (lambda () (any-null? lists)))
                 (call (lambda () (apply procedure (cars lists))))
                 (next (lambda (state ...) (walk (cdrs lists) state ...))))
             body))))))

(define (append-map procedure items . more)
  (concatenate (if (null? more) (map procedure items) (map-many procedure (cons items more)))))

(define (filter-map procedure items . more)
  (walk-lists (procedure items more) (end? call next)
    (if (end?)
        '()
        (let ((result (call)))
          (if result (cons result (next)) (next))))))

(define (map! procedure items . more)
  (do ((lists (cons items more) (cdrs lists)))
      ((any-null? lists) items)
    (set-car! (car lists) (apply procedure (cars lists)))))

(define (pair-for-each procedure items . more)
  (let walk ((lists (cons items more)))
    (unless (any-null? lists)
      (let ((next (cdrs lists)))
        (apply procedure lists)
        (walk next)))))

(define (count matches? items . more)
  (walk-lists (matches? items more) (end? call next (total 0))
    (if (end?) total (next (if (call) (+ total 1) total)))))

;;; Filters

(define (filter keep? items)
  (let walk ((rest items))
    (cond ((null-list? rest) '())
          ((keep? (car rest)) (cons (car rest) (walk (cdr rest))))
          (else (walk (cdr rest))))))

(define (filter! keep? items)
  (let ((head (cons #f items)))
    (let walk ((kept head) (rest items))
      (cond ((null-list? rest) (cdr head))
            ((keep? (car rest)) (walk rest (cdr rest)))
            (else (set-cdr! kept (cdr rest))
                  (walk kept (cdr rest)))))))

(define (remove drop? items) (filter (lambda (item) (not (drop? item))) items))
(define (remove! drop? items) (filter! (lambda (item) (not (drop? item))) items))

(define (partition in? items)
  (let walk ((rest items) (in '()) (out '()))
    (cond ((null-list? rest) (values (reverse in) (reverse out)))
          ((in? (car rest)) (walk (cdr rest) (cons (car rest) in) out))
          (else (walk (cdr rest) in (cons (car rest) out))))))

(define (delete object items #!optional (same? equal?))
  (remove (lambda (item) (same? object item)) items))

(define (delete! object items #!optional (same? equal?))
  (remove! (lambda (item) (same? object item)) items))

(define (delete-duplicates items #!optional (same? equal?))
  (reverse (fold (lambda (item kept) (adjoin same? item kept)) '() items)))

;;; Searches

(define (find-tail matches? items) (first-tail (item items) (matches? item)))

(define (find matches? items)
  (let ((tail (find-tail matches? items)))
    (and tail (car tail))))

(define (take-while keep? items)
  (let walk ((rest items))
    (if (or (null-list? rest) (not (keep? (car rest))))
        '()
        (cons (car rest) (walk (cdr rest))))))

(define (drop-while drop? items)
  (or (first-tail (item items) (not (drop? item))) '()))

(define (span keep? items)
  (let walk ((rest items) (front '()))
    (if (or (null-list? rest) (not (keep? (car rest))))
        (values (reverse front) rest)
        (walk (cdr rest) (cons (car rest) front)))))

(define (break stop? items) (span (lambda (item) (not (stop? item))) items))

(define (list-index matches? items . more)
  (walk-lists (matches? items more) (end? call next (index 0))
    (cond ((end?) #f)
          ((call) index)
          (else (next (+ index 1))))))

;; Joins the tests of the elements with `and` or `or`, the last in tail position.
(define-syntax quantify
  (syntax-rules ()
    ((_ connective test items more)
     (if (null? more)
         (if (null-list? items)
             (connective)
             (let walk ((item (car items)) (rest (cdr items)))
               (if (null-list? rest)
                   (test item)
                   (connective (test item) (walk (car rest) (cdr rest))))))
         (if (any-null? (cons items more))
             (connective)
             (let walk ((lists (cons items more)))
               (let ((rests (cdrs lists)))
                 (if (any-null? rests)
                     (apply test (cars lists))
                     (connective (apply test (cars lists)) (walk rests))))))))))

(define-tail-calling (any test items . more) (quantify or test items more))
(define-tail-calling (every test items . more) (quantify and test items more))
