;;; SRFI 69: where a hash table keeps its entries, and how it finds them again after a collection.
;;;
;;; A key that has nothing but its identity is hashed by its address, which the collector changes. A
;;; table notes how many collections there had been when its entries were last all in place. A
;;; search that succeeds needs nothing more. One that fails looks at the count *afterwards*, since a
;;; collection may come at any step, and if that has gone up, puts the entries right and tries
;;; again. A minor collection moves only young keys, so those are listed and the rest are left
;;; alone.

(define-record-type hash-table
  (new-hash-table equivalence hash-function method buckets size young minors majors)
  hash-table?
  (equivalence hash-table-equivalence-function)
  (hash-function hash-table-hash-function)
  (method table-method) ; `identity`, `contents`, or a procedure from a key to its hash
  (buckets table-buckets set-table-buckets!) ; a power of two of chains of entries
  (size hash-table-size set-table-size!)
  (young table-young set-table-young!)
  (minors table-minors set-table-minors!)
  (majors table-majors set-table-majors!))

(define-record-type table-entry
  (make-table-entry key value hash next)
  table-entry?
  (key entry-key)
  (value entry-value set-entry-value!)
  (hash entry-hash set-entry-hash!)  ; negative if it is of an address
  (next entry-next set-entry-next!)) ; #f at the end of a chain, and `deleted` outside any

(define-inline (entry-deleted? entry) (eq? (entry-next entry) 'deleted))

(define-inline (fewest-buckets) 8)

(define (empty-hash-table equivalence hash-function method)
  (new-hash-table equivalence hash-function method (make-vector (fewest-buckets) #f) 0 '()
                  (%minor-collections) (%major-collections)))

;;; Hashes

;; Neighbouring integers go to neighbouring buckets, sixteen at a time, which is kind to the cache.
;; A product carries a change only towards its high bits, so the high half of the number is folded
;; into the low half before multiplying, and that of the product afterwards.
(define-inline (fixnum-hash number)
  (let* ((group (%bitwise-xor (%arithmetic-shift number -4) (%arithmetic-shift number -34)))
         (product (%fixnum* group #x9e3779b97f4a7c1)))
    (%bitwise-and (%fixnum+ number (%bitwise-xor product (%arithmetic-shift product -32)))
                  #xffffffffffff)))

;; A hash that will not change, or #f if the key must be hashed by its address.
(define-inline (lasting-hash method key)
  (cond ((procedure? method) (method key))
        ((%fixnum? key) (fixnum-hash key))
        ((or (%symbol? key) (%char? key)) (%address-hash key))
        ((or (%number? key) (and (eq? method 'contents) (has-contents? key))) (%key-hash key))
        (else #f)))

(define-inline (hash-of-address key) (%fixnum- -1 (%address-hash key)))

;;; Chains

(define-inline (bucket-index buckets hash)
  (%bitwise-and hash (%fixnum- (vector-length buckets) 1)))

(define-inline (first-entry table hash)
  (let ((buckets (table-buckets table)))
    (vector-ref buckets (bucket-index buckets hash))))

(define (link-entry! table entry)
  (let* ((buckets (table-buckets table)) (index (bucket-index buckets (entry-hash entry))))
    (set-entry-next! entry (vector-ref buckets index))
    (vector-set! buckets index entry)))

(define (unlink-entry! table entry)
  (let* ((buckets (table-buckets table)) (index (bucket-index buckets (entry-hash entry))))
    (let walk ((previous #f) (current (vector-ref buckets index)))
      (cond ((not (eq? current entry)) (walk current (entry-next current)))
            (previous (set-entry-next! previous (entry-next entry)))
            (else (vector-set! buckets index (entry-next entry)))))))

;; `visit` may move the entry that it is given to another chain.
(define-inline (fold-entries visit seed buckets)
  (let walk ((index 0) (entry #f) (seed seed))
    (cond (entry (let ((next (entry-next entry))) (walk index next (visit entry seed))))
          ((eq? index (vector-length buckets)) seed)
          (else (walk (%fixnum+ index 1) (vector-ref buckets index) seed)))))

;; Age is asked before address: a key that moves in between is then merely listed in vain.
(define (link-by-address! table entry)
  (when (%young? (entry-key entry)) (set-table-young! table (cons entry (table-young table))))
  (set-entry-hash! entry (hash-of-address (entry-key entry)))
  (link-entry! table entry))

;; The entries wait in one long chain, and not in a list: allocating for each would keep bringing on
;; the collections that undo this work.
(define (relink-all! table)
  (let* ((buckets (table-buckets table))
         (chain (fold-entries (lambda (entry rest) (set-entry-next! entry rest) entry) #f buckets)))
    (vector-fill! buckets #f)
    (let relink ((entry chain))
      (when entry
        (let ((next (entry-next entry)))
          (if (< (entry-hash entry) 0) (link-by-address! table entry) (link-entry! table entry))
          (relink next))))))

(define (follow-moved-keys! table)
  (let ((young (table-young table)) (majors (table-majors table)))
    (set-table-young! table '())
    (set-table-minors! table (%minor-collections))
    (set-table-majors! table (%major-collections))
    (if (eq? majors (table-majors table))
        (for-each (lambda (entry)
                    (unless (entry-deleted? entry)
                      (unlink-entry! table entry)
                      (link-by-address! table entry)))
                  young)
        (relink-all! table))))

(define (resize-buckets! table count)
  (let ((old (table-buckets table)))
    (set-table-buckets! table (make-vector count #f))
    (fold-entries (lambda (entry seed) (link-entry! table entry)) #f old)))

;;; Finding, adding and removing

(define (find-by-address table key)
  (let search ((entry (first-entry table (hash-of-address key))))
    (cond (entry (if (eq? (entry-key entry) key) entry (search (entry-next entry))))
          ((eq? (table-minors table) (%minor-collections)) #f)
          (else (follow-moved-keys! table)
                (find-by-address table key)))))

;; The entry of a key whose `lasting-hash` is given, or #f.
(define-inline (find-hashed table key hash)
  (if hash
      (let search ((entry (first-entry table hash)))
        (cond ((not entry) #f)
              ((eq? (entry-key entry) key) entry)
              ((and (eq? (entry-hash entry) hash)
                    ((hash-table-equivalence-function table) key (entry-key entry)))
               entry)
              (else (search (entry-next entry)))))
      (find-by-address table key)))

(define (find-entry table key)
  (find-hashed table key (lasting-hash (table-method table) key)))

(define-inline (bucket-count table) (vector-length (table-buckets table)))

(define (add-entry! table key value hash)
  (let ((entry (make-table-entry key value hash #f))
        (size (%fixnum+ (hash-table-size table) 1)))
    (if hash (link-entry! table entry) (link-by-address! table entry))
    (set-table-size! table size)
    (when (< (bucket-count table) size) (resize-buckets! table (* 2 (bucket-count table))))))

;; A table that is less than an eighth full is halved, so that its memory, and the time that it
;; takes to list, follow what it holds and not what it once held.
(define (remove-entry! table entry)
  (let ((size (%fixnum- (hash-table-size table) 1)))
    (unlink-entry! table entry)
    (set-entry-next! entry 'deleted)
    (set-table-size! table size)
    (when (and (< (%fixnum* size 8) (bucket-count table)) (< (fewest-buckets) (bucket-count table)))
      (resize-buckets! table (quotient (bucket-count table) 2)))))
