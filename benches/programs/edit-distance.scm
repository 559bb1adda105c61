;;; The Levenshtein distance between two random strands of DNA: dynamic programming in nested
;;; loops over strings and vectors.
;;;
;;; kind: loops
;;; input: 6000
;;; answer: 3136

(define seed 1)

(define (random-below limit)
  (set! seed (remainder (* seed 48271) 2147483647))
  (remainder seed limit))

(define (random-strand size)
  (let ((strand (make-string size)))
    (do ((i 0 (+ i 1)))
        ((= i size) strand)
      (string-set! strand i (string-ref "ACGT" (random-below 4))))))

(define (fill-row! row above letter target)
  (vector-set! row 0 (+ (vector-ref above 0) 1))
  (do ((j 0 (+ j 1)))
      ((= j (string-length target)))
    (let ((replace (+ (vector-ref above j) (if (char=? letter (string-ref target j)) 0 1)))
          (delete (+ (vector-ref above (+ j 1)) 1))
          (insert (+ (vector-ref row j) 1)))
      (vector-set! row (+ j 1) (min replace (min delete insert))))))

(define (edit-distance source target)
  (let* ((width (+ (string-length target) 1))
         (top (make-vector width 0)))
    (do ((j 0 (+ j 1)))
        ((= j width))
      (vector-set! top j j))
    (let loop ((i 0) (above top) (row (make-vector width 0)))
      (cond ((= i (string-length source)) (vector-ref above (- width 1)))
            (else (fill-row! row above (string-ref source i) target)
                  (loop (+ i 1) row above))))))

(define (run size)
  (let* ((source (random-strand size))
         (target (random-strand size)))
    (edit-distance source target)))
