;;; Counts random words in a chained hash table that grows: hashing and comparing strings, and
;;; storing young objects into an old vector.
;;;
;;; kind: hash-tables
;;; input: 1000000
;;; answer: (68352 16000)

(define seed 1)

(define (random-below limit)
  (set! seed (remainder (* seed 48271) 2147483647))
  (remainder seed limit))

(define-record-type table
  (make-table buckets size)
  table?
  (buckets table-buckets set-table-buckets!)
  (size table-size set-table-size!))

(define (bucket-index word buckets)
  (do ((i 0 (+ i 1))
       (hash 7 (remainder (+ (* hash 131) (char->integer (string-ref word i))) 16777213)))
      ((= i (string-length word)) (remainder hash (vector-length buckets)))))

(define (add-entry! buckets entry)
  (let ((index (bucket-index (car entry) buckets)))
    (vector-set! buckets index (cons entry (vector-ref buckets index)))))

(define (for-each-entry visit counts)
  (vector-for-each (lambda (bucket) (for-each visit bucket)) (table-buckets counts)))

(define (grow! counts)
  (let ((larger (make-vector (+ 1 (* 2 (table-size counts))) '())))
    (for-each-entry (lambda (entry) (add-entry! larger entry)) counts)
    (set-table-buckets! counts larger)))

(define (table-update! counts word update default)
  (let* ((buckets (table-buckets counts))
         (entry (assoc word (vector-ref buckets (bucket-index word buckets)))))
    (cond (entry (set-cdr! entry (update (cdr entry))))
          (else (add-entry! buckets (cons word (update default)))
                (set-table-size! counts (+ (table-size counts) 1))
                (when (> (table-size counts) (vector-length buckets))
                  (grow! counts))))))

(define syllables
  '#("ka" "lo" "mi" "ren" "tu" "sha" "po" "vin" "de" "su" "gra" "ne" "ti" "bo" "wen" "ya"))

(define (random-word)
  (do ((count (+ 1 (random-below 4)) (- count 1))
       (parts '() (cons (vector-ref syllables (random-below (vector-length syllables))) parts)))
      ((= count 0) (apply string-append parts))))

(define (run words)
  (let ((counts (make-table (make-vector 7 '()) 0))
        (highest 0))
    (do ((index 0 (+ index 1)))
        ((= index words))
      (table-update! counts (random-word) (lambda (count) (+ count 1)) 0))
    (for-each-entry (lambda (entry) (set! highest (max highest (cdr entry)))) counts)
    (list (table-size counts) highest)))
