;; The objects of other libraries still work after they have been copied.
(import (rnrs) (rnrs hashtables) (only (scheme base) make-parameter parameterize) (scheme lazy)
        (only (srfi 14) char-set char-set-contains?)
        (only (srfi 41) stream stream->list) (only (srfi 115) regexp regexp-matches?)
        (only (srfi 158) make-coroutine-generator generator->list) (pronk workers))

(define (show item) (write item) (newline))
(define (in-worker thunk) (join-worker (spawn-worker thunk)))

(define-condition-type &mine &error make-mine mine? (detail mine-detail))
(show (guard (object ((mine? object) (list (error? object) (mine-detail object) (condition-message object))))
        (in-worker (lambda () (raise (condition (make-mine 7) (make-message-condition "why")))))))
(show (guard (object ((assertion-violation? object) (condition-who object)))
        (in-worker (lambda () (assertion-violation 'someone "wrong" 1)))))

(define-record-type shape (fields name))
(define-record-type circle (parent shape) (fields radius))
(let ((made (in-worker (lambda () (make-circle 'round 2)))))
  (show (list (shape? made) (shape-name made) (circle-radius made))))

;; These types are made anew at each call.
(define (use-local-types)
  (define-record-type base (fields first))
  (define-record-type derived (parent base) (fields second))
  (let ((made (in-worker (lambda () (list (make-base 1) (make-derived 2 3))))))
    (list (map base? made) (map derived? made) (map base-first made))))
(show (use-local-types))

;; This type is made while the worker runs.
(let ((made (in-worker
             (lambda ()
               (let ((square (make-record-type-descriptor 'square (record-type-descriptor shape)
                                                          #f #f #f '#((immutable side)))))
                 ((record-constructor (make-record-constructor-descriptor square #f #f)) 'boxy 3))))))
  (show (list (shape? made) (circle? made) (shape-name made))))

(let ((table (in-worker (lambda ()
                          (let ((table (make-hashtable equal-hash equal?)))
                            (hashtable-set! table '(a "key") 1)
                            table)))))
  (show (hashtable-ref table (list 'a "key") #f)))

(show (stream->list (in-worker (lambda () (stream 1 2)))))
(show (force (in-worker (lambda () (delay (+ 1 2))))))
(show (char-set-contains? (in-worker (lambda () (char-set #\a))) #\a))
(show (regexp-matches? (in-worker (lambda () (regexp '(+ alphabetic)))) "word"))
(show (in-worker (lambda () (generator->list (make-coroutine-generator (lambda (yield) (yield 1) (yield 2)))))))

(let ((setting (in-worker (lambda () (make-parameter 1)))))
  (show (list (setting) (parameterize ((setting 2)) (setting)))))
