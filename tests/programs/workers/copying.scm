;; What a value is like after it has been to a worker and back.
(import (scheme base) (scheme write) (scheme complex) (srfi 69) (srfi 124) (pronk workers))

(define (show . items) (for-each write items) (newline))

(define (there-and-back value)
  (let ((there (make-worker-channel)))
    (worker-channel-send! there value)
    (join-worker (spawn-worker (lambda () (worker-channel-receive! there))))))

(define (in-worker procedure . arguments)
  (join-worker (spawn-worker (lambda () (apply procedure arguments)))))

(show (there-and-back
       (list 1 -2.5 1e300 (expt 10 30) (/ 1 3) (make-rectangular 1 2) #\λ (string #\a #\λ)
             (bytevector 1 2 3) (vector 'a '() #t) (eof-object))))

;; A copy is another object, with the same sharing and the same cycles.
(let* ((shared (list 1)) (original (vector shared shared #f)))
  (vector-set! original 2 original)
  (let ((copy (there-and-back original)))
    (show (list (eq? copy original)
                (eq? (vector-ref copy 0) (vector-ref copy 1))
                (eq? (vector-ref copy 2) copy)))))

;; Symbols are the same, even those that the two workers came up with in different orders.
(let* ((made (map string->symbol '("first made" "second made")))
       (back (in-worker (lambda () (map string->symbol '("second made" "third" "first made"))))))
  (show (list (eq? (car made) (list-ref back 2)) (eq? (cadr made) (car back)) (cadr back))))

(define (literal) '(a literal))
(show (eq? (there-and-back (literal)) (literal)))

(define-record-type point (make-point x y) point? (x point-x) (y point-y))
(show (point-y (in-worker (lambda (p) (make-point 0 (+ (point-x p) 1))) (make-point 41 0))))

;; A type that is made each time that its definition runs is still told from the others.
(define (make-type)
  (define-record-type thing (make-thing) thing?)
  (cons make-thing thing?))
(let* ((ours (make-type)) (theirs (in-worker make-type)) (thing (in-worker (car ours))))
  (show (list ((cdr ours) thing) ((cdr theirs) thing))))

;; Tables find their keys, whether those are hashed by address, by identity or by contents.
(for-each
 (lambda (table)
   (let ((keys (list (make-point 1 2) (list (make-point 3 4)) (string->symbol "late") car 7)))
     (for-each (lambda (key value) (hash-table-set! table key value)) keys '(1 2 3 4 5))
     (show (in-worker (lambda ()
                        (map (lambda (key) (hash-table-ref/default table key #f)) keys))))))
 (list (make-hash-table eq?) (make-hash-table equal?)
       (make-hash-table (lambda (a b) (eq? a b)) hash-by-identity)))

(let* ((key (list 'key)) (copy (there-and-back (cons key (make-ephemeron key 'datum)))))
  (show (list (eq? (car copy) (ephemeron-key (cdr copy))) (ephemeron-datum (cdr copy)))))

;; A closure takes a copy of its variables.
(let* ((count 0) (next! (lambda () (set! count (+ count 1)) count)) (copy (there-and-back next!)))
  (copy)
  (show (list (copy) (next!))))

(call-with-values (lambda () (in-worker values 1 2 3)) show)

;; Neither length nor depth is limited.
(let ((deep (do ((n 0 (+ n 1)) (nest '() (list nest))) ((= n 50000) nest))))
  (show (equal? (there-and-back (list deep (make-vector 50000 (list 1)) (make-string 200000 #\x)))
                (list deep (make-vector 50000 (list 1)) (make-string 200000 #\x)))))
