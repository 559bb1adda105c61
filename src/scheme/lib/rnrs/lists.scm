;;; (rnrs lists): what SRFI 1 lacks, or spells in another way. Several lists that are walked in
;;; step must have one length.

(define (unequal-lengths) (%fail "the lists differ in length" '()))

(define-inline (both-ended? lefts rights)
  (let ((ended? (null-list? lefts)))
    (if (eq? ended? (null-list? rights)) ended? (unequal-lengths))))

(define (all-ended? lists)
  (do ((rest (cdr lists) (cdr rest)))
      ((null? rest) (null-list? (car lists)))
    (both-ended? (car lists) (car rest))))

;;; Folds

(define-rewritten fold-left
  (lambda (combine seed items . more)
    (if (null? more)
        (fold-left-one combine seed items)
        (do ((lists (cons items more) (cdrs lists))
             (seed seed (apply combine seed (cars lists))))
            ((all-ended? lists) seed))))
  ((_ combine seed items) (fold-left-one combine seed items))
  ((_ combine seed lefts rights) (fold-left-two combine seed lefts rights)))

(define (fold-left-one combine seed items)
  (let walk ((seed seed) (rest items))
    (if (null-list? rest) seed (walk (combine seed (car rest)) (cdr rest)))))

(define (fold-left-two combine seed lefts rights)
  (let walk ((seed seed) (lefts lefts) (rights rights))
    (if (both-ended? lefts rights)
        seed
        (walk (combine seed (car lefts) (car rights)) (cdr lefts) (cdr rights)))))

(define-rewritten r6rs:fold-right
  (lambda (combine seed items . more)
    (if (null? more)
        (fold-right-one combine seed items)
        (let walk ((lists (cons items more)))
          (if (all-ended? lists)
              seed
              (apply combine (cars-onto lists (list (walk (cdrs lists)))))))))
  ((_ combine seed items) (fold-right-one combine seed items))
  ((_ combine seed lefts rights) (fold-right-two combine seed lefts rights)))

(define (fold-right-one combine seed items)
  (let walk ((rest items))
    (if (null-list? rest) seed (combine (car rest) (walk (cdr rest))))))

(define (fold-right-two combine seed lefts rights)
  (let walk ((lefts lefts) (rights rights))
    (if (both-ended? lefts rights)
        seed
        (combine (car lefts) (car rights) (walk (cdr lefts) (cdr rights))))))

;;; Quantifiers

;; Like `quantify`, for two lists or more that have one length.
(define-syntax quantify-evenly
  (syntax-rules ()
    ((_ connective test lists)
     (if (all-ended? lists)
         (connective)
         (let walk ((heads (cars lists)) (rests (cdrs lists)))
           (if (all-ended? rests)
               (apply test heads)
               (connective (apply test heads) (walk (cars rests) (cdrs rests)))))))))

(define-tail-calling (exists test items . more)
  (if (null? more) (any test items) (quantify-evenly or test (cons items more))))

(define-tail-calling (for-all test items . more)
  (if (null? more) (every test items) (quantify-evenly and test (cons items more))))

;;; Searching and removing

(define (memp matches? items) (first-tail (item items) (matches? item)))
(define (assp matches? associations) (first-association (key associations) (matches? key)))

(define (remp drop? items) (remove drop? items))
(define (remq object items) (remove (lambda (item) (eq? object item)) items))
(define (remv object items) (remove (lambda (item) (eqv? object item)) items))
(define (r6rs:remove object items) (remove (lambda (item) (equal? object item)) items))
