;;; Lists.
;;;
;;; Frames are on the heap, so a list is built by plain recursion: that is safe at any length, and
;;; changes nothing that a re-entered continuation could see.

(define-inline (null? object) (%null? object))

;; `null?` for a walk along a list, which fails on the end of an improper one.
(define-inline (null-list? rest)
  (cond ((%pair? rest) #f)
        ((%null? rest) #t)
        (else (wrong-operand "expected a pair or the empty list, got" rest))))

;; What follows the last pair, or some pair if the list is circular.
(define (list-end items)
  (let race ((hare items) (tortoise items))
    (cond ((not (pair? hare)) hare)
          ((not (pair? (cdr hare))) (cdr hare))
          ((eq? (cddr hare) (cdr tortoise)) hare)
          (else (race (cddr hare) (cdr tortoise))))))

;; Counts a step of a walk. Only a walk that has gone a long way pays to look for a cycle, once.
;; The runtime does the looking, which keeps each walk small enough to inline.
(define-inline (count-step steps rest)
  (when (%eq? steps 1000000) (%seldom) (%require-finite rest))
  (%fixnum+ steps 1))

(define (list? object) (null? (list-end object)))

(define-rewritten list (lambda items items)
  ((_) '())
  ((_ first . more) (%cons first (list . more))))

(define (make-list size #!optional (fill #f))
  (require-count size)
  (do ((size size (- size 1))
       (items '() (cons fill items)))
      ((eq? size 0) items)))

(define (length items)
  (do ((rest items (cdr rest))
       (steps 0 (count-step steps rest)))
      ((null-list? rest) steps)))

(define (append-two front back)
  (let copy ((rest front) (steps 0))
    (if (null-list? rest)
        back
        (cons (car rest) (copy (cdr rest) (count-step steps rest))))))

(define (concatenate lists)
  (cond ((null-list? lists) '())
        ((null? (cdr lists)) (car lists))
        (else (append-two (car lists) (concatenate (cdr lists))))))

(define-rewritten append (lambda lists (concatenate lists))
  ((_ front back) (append-two front back))
  ((_ front middle back) (append-two front (append-two middle back))))

(define (append-reverse items tail)
  (do ((rest items (cdr rest))
       (steps 0 (count-step steps rest))
       (reversed tail (cons (car rest) reversed)))
      ((null-list? rest) reversed)))

(define (reverse items) (append-reverse items '()))

(define (list-copy object)
  (let copy ((rest object) (steps 0))
    (if (pair? rest)
        (cons (car rest) (copy (cdr rest) (count-step steps rest)))
        rest)))

(define (list-too-short index)
  (wrong-operand "the list is too short for the index" index))

(define (list-tail items index)
  (require-count index)
  (let walk ((rest items) (left index))
    (cond ((eq? left 0) rest)
          ((pair? rest) (walk (cdr rest) (%fixnum- left 1)))
          (else (list-too-short index)))))

(define (pair-at items index)
  (let ((rest (list-tail items index)))
    (if (pair? rest) rest (list-too-short index))))

(define (list-ref items index) (car (pair-at items index)))
(define (list-set! items index object) (set-car! (pair-at items index) object))

;;; Searching

;; What `found` gives for the first `item` that passes the test, and its `tail`; or else #f.
(define-syntax first-found
  (syntax-rules ()
    ((_ (item tail items) test found)
     (let search ((tail items) (steps 0))
       (if (null-list? tail)
           #f
           (let ((item (car tail)))
             (if test found (search (cdr tail) (count-step steps tail)))))))))

(define-syntax first-tail
  (syntax-rules ()
    ((_ (item items) test) (first-found (item tail items) test tail))))

(define-syntax first-association
  (syntax-rules ()
    ((_ (key associations) test)
     (first-found (association tail associations)
                  (let ((key (car association))) test)
                  association))))

(define (memq object items) (first-tail (item items) (eq? object item)))
(define (memv object items) (first-tail (item items) (eqv? object item)))

(define (member object items #!optional same?)
  (cond ((not (%absent? same?)) (first-tail (item items) (same? object item)))
        ((has-contents? object) (first-tail (item items) (equal? item object)))
        (else (memv object items))))

(define (assq object associations) (first-association (key associations) (eq? object key)))
(define (assv object associations) (first-association (key associations) (eqv? object key)))

(define (assoc object associations #!optional same?)
  (cond ((not (%absent? same?)) (first-association (key associations) (same? object key)))
        ((has-contents? object) (first-association (key associations) (equal? key object)))
        (else (assv object associations))))
