;;; Keeps replacing random entries of a large table: tens of megabytes stay live, and the garbage
;;; is old by the time it dies.
;;;
;;; kind: live-heap
;;; input: (200000 400000)
;;; answer: 433625944618

(define seed 1)

(define (random-below limit)
  (set! seed (remainder (* seed 48271) 2147483647))
  (remainder seed limit))

(define-record-type entry
  (make-entry key name history)
  entry?
  (key entry-key)
  (name entry-name)
  (history entry-history))

(define (fresh-entry key)
  (make-entry key
              (make-string (+ 4 (remainder key 8)) #\x)
              (do ((count (+ 4 (remainder key 9)) (- count 1))
                   (history '() (cons (+ key count) history)))
                  ((= count 0) history))))

(define (entry-weight item)
  (+ (entry-key item) (string-length (entry-name item)) (apply + (entry-history item))))

(define (run input)
  (let* ((size (car input))
         (entries (make-vector size #f)))
    (do ((slot 0 (+ slot 1)))
        ((= slot size))
      (vector-set! entries slot (fresh-entry slot)))
    (do ((key 0 (+ key 1)))
        ((= key (cadr input)))
      (vector-set! entries (random-below size) (fresh-entry key)))
    (do ((slot 0 (+ slot 1))
         (total 0 (+ total (entry-weight (vector-ref entries slot)))))
        ((= slot size) total))))
