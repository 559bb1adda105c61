;; Old objects of every sort change hands while the collector marks and moves them.
(import (scheme base) (scheme write) (srfi 69))

(define seed 1)
(define (random-below limit)
  (set! seed (remainder (* seed 48271) 2147483647))
  (remainder seed limit))

(define-record-type holder (make-holder contents) holder? (contents contents set-contents!))

;; A continuation that gives `number` back, from under a few frames.
(define (suspended number)
  (call/cc
   (lambda (made)
     (let ((reply (let nest ((depth 3) (kept (list number)))
                    (if (= depth 0)
                        (list (call/cc made))
                        (append (nest (- depth 1) kept) kept)))))
       ((car reply) (cadr reply))))))

(define (wrap number)
  (case (remainder number 5)
    ((0) (list number))
    ((1) (make-vector 70 (list number)))
    ((2) (make-holder (number->string number)))
    ((3) (let ((kept (list number))) (lambda (reply) (reply (car kept)))))
    (else (suspended number))))

(define (unwrap object)
  (cond ((pair? object) (car object))
        ((vector? object) (car (vector-ref object 69)))
        ((holder? object) (string->number (contents object)))
        (else (call/cc object))))

(define count 200)
(define holders (make-vector count #f))
(define numbers (make-hash-table eq?))

(do ((number 0 (+ number 1)))
    ((= number count))
  (let ((holder (make-holder (wrap number))))
    (vector-set! holders number holder)
    (hash-table-set! numbers holder number)))

;; Each turn swaps two old objects, and makes one afresh, so that the old space fills with garbage.
(do ((turn 0 (+ turn 1)))
    ((= turn 6000))
  (let* ((one (vector-ref holders (random-below count)))
         (other (vector-ref holders (random-below count)))
         (renewed (vector-ref holders (random-below count)))
         (moving (contents one)))
    (set-contents! one (contents other))
    (set-contents! other moving)
    (set-contents! renewed (wrap (unwrap (contents renewed))))
    (unless (eq? one (vector-ref holders (hash-table-ref numbers one)))
      (error "a key was lost" turn))))

(define seen (make-vector count 0))
(vector-for-each (lambda (holder)
                   (let ((number (unwrap (contents holder))))
                     (vector-set! seen number (+ 1 (vector-ref seen number)))))
                 holders)
(write (equal? seen (make-vector count 1)))
(newline)
