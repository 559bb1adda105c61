;;; `map`, `for-each`, and their versions for vectors and strings. All go from left to right, and
;;; stop at the end of the shortest sequence.

(define (map-one procedure items)
  (let walk ((rest items))
    (if (null-list? rest)
        '()
        (let ((result (procedure (car rest))))
          (cons result (walk (cdr rest)))))))

(define (map-two procedure lefts rights)
  (let walk ((lefts lefts) (rights rights))
    (if (or (null-list? lefts) (null-list? rights))
        '()
        (let ((result (procedure (car lefts) (car rights))))
          (cons result (walk (cdr lefts) (cdr rights)))))))

(define (map-three procedure lefts middles rights)
  (let walk ((lefts lefts) (middles middles) (rights rights))
    (if (or (null-list? lefts) (null-list? middles) (null-list? rights))
        '()
        (let ((result (procedure (car lefts) (car middles) (car rights))))
          (cons result (walk (cdr lefts) (cdr middles) (cdr rights)))))))

(define (any-null? lists)
  (and (pair? lists) (or (null-list? (car lists)) (any-null? (cdr lists)))))

;; The first element of each list, and then the elements of `tail`.
(define (cars-onto lists tail)
  (if (null? lists) tail (cons (caar lists) (cars-onto (cdr lists) tail))))

(define (cars lists) (cars-onto lists '()))

(define (cdrs lists)
  (if (null? lists) '() (cons (cdar lists) (cdrs (cdr lists)))))

(define (map-many procedure lists)
  (if (any-null? lists)
      '()
      (let ((result (apply procedure (cars lists))))
        (cons result (map-many procedure (cdrs lists))))))

(define-rewritten map
  (lambda (procedure items . more)
    (if (null? more) (map-one procedure items) (map-many procedure (cons items more))))
  ((_ procedure items) (map-one procedure items))
  ((_ procedure lefts rights) (map-two procedure lefts rights))
  ((_ procedure lefts middles rights) (map-three procedure lefts middles rights)))

(define (for-each-one procedure items)
  (do ((rest items (cdr rest)))
      ((null-list? rest))
    (procedure (car rest))))

(define (for-each-two procedure lefts rights)
  (do ((lefts lefts (cdr lefts))
       (rights rights (cdr rights)))
      ((or (null-list? lefts) (null-list? rights)))
    (procedure (car lefts) (car rights))))

(define (for-each-many procedure lists)
  (do ((lists lists (cdrs lists)))
      ((any-null? lists))
    (apply procedure (cars lists))))

(define-rewritten for-each
  (lambda (procedure items . more)
    (if (null? more) (for-each-one procedure items) (for-each-many procedure (cons items more))))
  ((_ procedure items) (for-each-one procedure items))
  ((_ procedure lefts rights) (for-each-two procedure lefts rights)))

;;; Indexed sequences

(define-inline (for-each-index size visit)
  (do ((index 0 (%fixnum+ index 1)))
      ((eq? index size))
    (visit index)))

;; The sequence is made after its last element is known and filled on the way back, so each return
;; of a re-entered `element-at` gets a sequence of its own. A long one is made in parts, since an
;; element takes less room in a part than in a frame.
(define-inline (tabulate-sequence make store! copy! size element-at)
  (let from ((start 0))
    (let* ((end (min size (%fixnum+ start 4096)))
           (part (let build ((index start))
                   (if (eq? index end)
                       (make (%fixnum- end start))
                       (let* ((element (element-at index))
                              (part (build (%fixnum+ index 1))))
                         (store! part (%fixnum- index start) element)
                         part)))))
      (if (and (eq? start 0) (eq? end size))
          part
          (let ((whole (if (eq? end size) (make size) (from end))))
            (copy! whole start part)
            whole)))))

(define (tabulate-vector size element-at)
  (tabulate-sequence (lambda (size) (make-vector size)) vector-set! vector-copy! size element-at))

(define (shortest size-of sequences)
  (do ((rest (cdr sequences) (cdr rest))
       (least (size-of (car sequences)) (min least (size-of (car rest)))))
      ((null? rest) least)))

;; The length of the shortest sequence, and a procedure that applies `procedure` to the elements
;; that all of them have at an index.
(define-inline (across size-of element procedure first more)
  (if (null? more)
      (values (size-of first) (lambda (index) (procedure (element first index))))
      (across-many size-of element procedure (cons first more))))

(define (across-many size-of element procedure sequences)
  (values (shortest size-of sequences)
          (lambda (index)
            (apply procedure (map (lambda (sequence) (element sequence index)) sequences)))))

(define (across-vectors procedure first more)
  (across vector-length vector-ref procedure first more))

;; In place of more strings there may be a range of the first, as in SRFI 13.
(define (across-strings procedure first more)
  (if (and (pair? more) (%fixnum? (car more)))
      (across-strings procedure (apply string-copy first more) '())
      (across string-length string-ref procedure first more)))

(define (vector-map-one procedure items)
  (tabulate-vector (vector-length items) (lambda (index) (procedure (vector-ref items index)))))

(define-rewritten vector-map
  (lambda (procedure items . more)
    (let-values (((size call-at) (across-vectors procedure items more)))
      (tabulate-vector size call-at)))
  ((_ procedure items) (vector-map-one procedure items)))

(define (vector-for-each-one procedure items)
  (for-each-index (vector-length items) (lambda (index) (procedure (vector-ref items index)))))

(define-rewritten vector-for-each
  (lambda (procedure items . more)
    (let-values (((size call-at) (across-vectors procedure items more)))
      (for-each-index size call-at)))
  ((_ procedure items) (vector-for-each-one procedure items)))

(define (string-map procedure text . more)
  (let-values (((size call-at) (across-strings procedure text more)))
    (tabulate-sequence make-string string-set! string-copy! size call-at)))

(define (string-for-each-one procedure text)
  (for-each-index (string-length text) (lambda (index) (procedure (string-ref text index)))))

(define-rewritten string-for-each
  (lambda (procedure text . more)
    (let-values (((size call-at) (across-strings procedure text more)))
      (for-each-index size call-at)))
  ((_ procedure text) (string-for-each-one procedure text)))
