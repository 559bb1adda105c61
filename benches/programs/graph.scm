;;; Builds a large random graph of mutable records and searches it breadth first: a heap that
;;; only grows, with pointers in every direction.
;;;
;;; kind: live-heap
;;; input: 300000
;;; answer: (1 4 23 148 765 4194 21600 91209 157276 24773 7)

(define seed 1)

(define (random-below limit)
  (set! seed (remainder (* seed 48271) 2147483647))
  (remainder seed limit))

(define-record-type vertex
  (make-vertex neighbours visited?)
  vertex?
  (neighbours vertex-neighbours set-vertex-neighbours!)
  (visited? vertex-visited? set-vertex-visited!))

(define (link! from to)
  (set-vertex-neighbours! from (cons to (vertex-neighbours from))))

(define (random-graph size)
  (let ((vertices (make-vector size #f)))
    (do ((index 0 (+ index 1)))
        ((= index size))
      (vector-set! vertices index (make-vertex '() #f)))
    (do ((edge 0 (+ edge 1)))
        ((= edge (* 3 size)) vertices)
      (let ((one (vector-ref vertices (remainder edge size)))
            (other (vector-ref vertices (random-below size))))
        (link! one other)
        (link! other one)))))

(define (visit-all! candidates found)
  (cond ((null? candidates) found)
        ((vertex-visited? (car candidates)) (visit-all! (cdr candidates) found))
        (else (set-vertex-visited! (car candidates) #t)
              (visit-all! (cdr candidates) (cons (car candidates) found)))))

(define (next-frontier! frontier)
  (do ((rest frontier (cdr rest))
       (found '() (visit-all! (vertex-neighbours (car rest)) found)))
      ((null? rest) found)))

;; The answer is how many vertices lie at each distance from the first.
(define (run size)
  (let ((start (vector-ref (random-graph size) 0)))
    (do ((frontier (visit-all! (list start) '()) (next-frontier! frontier))
         (sizes '() (cons (length frontier) sizes)))
        ((null? frontier) (reverse sizes)))))
