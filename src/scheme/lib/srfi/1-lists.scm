;;; SRFI 1: making lists, taking them apart, and joining them.

(define (xcons rest first) (cons first rest))
(define (cons* first . more) (spread-last first more))

(define (list-tabulate size element-at)
  (require-count size)
  (do ((index (- size 1) (- index 1))
       (items '() (cons (element-at index) items)))
      ((< index 0) items)))

;; The first is `start` itself, which adding zero steps could make inexact or NaN.
(define-inline (nth-step start step index)
  (if (eq? index 0) (checked-number start) (+ start (* index step))))

(define (iota size #!optional (start 0) (step 1))
  (list-tabulate size (lambda (index) (nth-step start step index))))

(define (circular-list . items)
  (when (pair? items) (set-cdr! (last-pair items) items))
  items)

(define (circular-list? object) (pair? (list-end object)))

(define (dotted-list? object)
  (let ((end (list-end object)))
    (not (or (pair? end) (null? end)))))

(define (not-pair? object) (not (pair? object)))

;; Whether each element is `related?` to the next.
(define (each-to-next? related? items)
  (or (null-list? items)
      (let walk ((previous (car items)) (rest (cdr items)))
        (or (null-list? rest)
            (and (related? previous (car rest)) (walk (car rest) (cdr rest)))))))

(define (list= same? . lists)
  (each-to-next? (lambda (lefts rights)
                   (and (= (length lefts) (length rights)) (every same? lefts rights) #t))
                 lists))

;;; Selecting

(define (fifth items) (list-ref items 4))
(define (sixth items) (list-ref items 5))
(define (seventh items) (list-ref items 6))
(define (eighth items) (list-ref items 7))
(define (ninth items) (list-ref items 8))
(define (tenth items) (list-ref items 9))

(define (car+cdr pair) (values (car pair) (cdr pair)))

(define (take items size)
  (require-count size)
  (let copy ((rest items) (left size))
    (cond ((eq? left 0) '())
          ((pair? rest) (cons (car rest) (copy (cdr rest) (- left 1))))
          (else (list-too-short size)))))

(define (take-right items size)
  (do ((ahead (list-tail items size) (cdr ahead))
       (rest items (cdr rest))
       (steps 0 (count-step steps rest)))
      ((not (pair? ahead)) rest)))

(define (count-before-last items size)
  (do ((ahead (list-tail items size) (cdr ahead))
       (steps 0 (count-step steps ahead)))
      ((not (pair? ahead)) steps)))

(define (drop-right items size) (take items (count-before-last items size)))
(define (drop-right! items size) (take! items (count-before-last items size)))

(define (take! items size)
  (cond ((eq? size 0) '())
        (else (set-cdr! (pair-at items (- size 1)) '())
              items)))

(define (split-at items size) (values (take items size) (list-tail items size)))

(define (split-at! items size)
  (let ((back (list-tail items size)))
    (values (take! items size) back)))

(define (last-pair items)
  (do ((pair items (cdr pair))
       (steps 0 (count-step steps pair)))
      ((not (pair? (cdr pair))) pair)))

(define (last items) (car (last-pair items)))

;;; Whole lists

(define (length+ items) (and (not (circular-list? items)) (length items)))

(define (concatenate! lists)
  (reduce-right (lambda (front back)
                  (cond ((null-list? front) back)
                        (else (set-cdr! (last-pair front) back)
                              front)))
                '()
                lists))

(define (append! . lists) (concatenate! lists))

(define (append-reverse! items tail)
  (pair-fold (lambda (pair reversed) (set-cdr! pair reversed) pair) tail items))

(define (reverse! items) (append-reverse! items '()))

(define (zip items . more) (map-many list (cons items more)))

(define (unzip1 rows) (map car rows))
(define (unzip2 rows) (values (map car rows) (map cadr rows)))
(define (unzip3 rows) (values (map car rows) (map cadr rows) (map caddr rows)))
(define (unzip4 rows) (values (map car rows) (map cadr rows) (map caddr rows) (map cadddr rows)))

(define (unzip5 rows)
  (values (map car rows) (map cadr rows) (map caddr rows) (map cadddr rows) (map fifth rows)))

;;; Association lists

(define (alist-cons key value associations) (cons (cons key value) associations))

(define (alist-copy associations)
  (map (lambda (item) (if (pair? item) (cons (car item) (cdr item)) item)) associations))

(define (alist-delete key associations #!optional (same? equal?))
  (remove (lambda (association) (same? key (car association))) associations))
