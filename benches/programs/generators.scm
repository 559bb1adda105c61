;;; Compares the leaves of two differently shaped trees, each walked by a generator made from
;;; call/cc.
;;;
;;; kind: call/cc
;;; input: (50000 50)
;;; answer: 2500000

;; Turns a procedure that calls `yield` on each item into one that returns the next item.
(define (make-generator produce)
  (define return #f)
  (define (yield item)
    (call/cc (lambda (here)
               (set! resume here)
               (return item))))
  (define (resume ignored)
    (produce yield)
    (return 'done))
  (lambda ()
    (call/cc (lambda (caller)
               (set! return caller)
               (resume #f)))))

(define (leaves tree)
  (make-generator
   (lambda (yield)
     (let walk ((tree tree))
       (cond ((pair? tree) (walk (car tree)) (walk (cdr tree)))
             (else (yield tree)))))))

;; A tree of the integers from `from` below `to`, with one part in `parts` on each left branch.
(define (build from to parts)
  (if (= (+ from 1) to)
      from
      (let ((split (+ from (max 1 (quotient (- to from) parts)))))
        (cons (build from split parts) (build split to parts)))))

(define (count-shared-leaves one other)
  (let ((next-of-one (leaves one)) (next-of-other (leaves other)))
    (let loop ((count 0))
      (let* ((a (next-of-one)) (b (next-of-other)))
        (if (and (number? a) (eqv? a b))
            (loop (+ count 1))
            count)))))

(define (run input)
  (let* ((size (car input))
         (balanced (build 0 size 2))
         (leaning (build 0 size 5)))
    (do ((rounds (cadr input) (- rounds 1))
         (total 0 (+ total (count-shared-leaves balanced leaning))))
        ((= rounds 0) total))))
