;;; The nth prime from a tower of lazy stream filters: memoised thunks, so closures with assigned
;;; variables.
;;;
;;; kind: closures
;;; input: 3000
;;; answer: 27457

(define (lazy compute)
  (let ((done? #f) (value #f))
    (lambda ()
      (unless done?
        (set! value (compute))
        (set! done? #t)
        (set! compute #f))
      value)))

(define (make-stream head compute-tail) (cons head (lazy compute-tail)))
(define (stream-head stream) (car stream))
(define (stream-tail stream) ((cdr stream)))

(define (integers-from n)
  (make-stream n (lambda () (integers-from (+ n 1)))))

(define (stream-remove unwanted? stream)
  (if (unwanted? (stream-head stream))
      (stream-remove unwanted? (stream-tail stream))
      (make-stream (stream-head stream)
                   (lambda () (stream-remove unwanted? (stream-tail stream))))))

(define (sift stream)
  (let ((prime (stream-head stream)))
    (define (multiple? n) (zero? (remainder n prime)))
    (make-stream prime (lambda () (sift (stream-remove multiple? (stream-tail stream)))))))

(define (stream-ref stream index)
  (if (= index 0)
      (stream-head stream)
      (stream-ref (stream-tail stream) (- index 1))))

(define (run index)
  (stream-ref (sift (integers-from 2)) index))
