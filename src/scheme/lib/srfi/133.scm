;;; SRFI 133: the vector procedures that the report does not have.

;;; Making vectors

;; Fills `size` elements, from the one at `first` in steps of `step`.
(define (unfold-into! produce items first step size seeds)
  (let fill ((index first) (left size) (seeds seeds))
    (unless (eq? left 0)
      (let-values (((element . seeds) (apply produce index seeds)))
        (vector-set! items index element)
        (fill (+ index step) (- left 1) seeds)))))

(define (vector-unfold! produce items start end . seeds)
  (require-range start end (vector-length items))
  (unfold-into! produce items start 1 (- end start) seeds))

(define (vector-unfold-right! produce items start end . seeds)
  (require-range start end (vector-length items))
  (unfold-into! produce items (- end 1) -1 (- end start) seeds))

(define (vector-unfold produce size . seeds)
  (let ((result (make-vector size)))
    (unfold-into! produce result 0 1 size seeds)
    result))

(define (vector-unfold-right produce size . seeds)
  (let ((result (make-vector size)))
    (unfold-into! produce result (- size 1) -1 size seeds)
    result))

(define (vector-reverse-copy items #!optional start end)
  (let ((result (vector-copy items start end)))
    (vector-reverse! result)
    result))

(define (vector-append-subvectors . arguments)
  (vector-concatenate
   (unfold null?
           (lambda (rest) (vector-copy (car rest) (cadr rest) (caddr rest)))
           cdddr
           arguments)))

(define (reverse-vector->list items #!optional start end)
  (reverse! (vector->list items start end)))

(define (reverse-list->vector items)
  (let ((result (list->vector items)))
    (vector-reverse! result)
    result))

;;; Predicates

(define (vector-empty? items) (eq? (vector-length items) 0))

(define (vector= same? . vectors)
  (each-to-next? (lambda (a b)
                   (and (= (vector-length a) (vector-length b)) (vector-every same? a b) #t))
                 vectors))

;;; Iteration

;; The length of the shortest vector, and a procedure that combines a seed with the elements at an
;; index.
(define (across-with-seed combine items more)
  (if (null? more)
      (values (vector-length items) (lambda (seed index) (combine seed (vector-ref items index))))
      (let-values (((size row-at) (across-vectors list items more)))
        (values size (lambda (seed index) (apply combine seed (row-at index)))))))

(define (vector-fold combine seed items . more)
  (let-values (((size combine-at) (across-with-seed combine items more)))
    (do ((index 0 (+ index 1))
         (seed seed (combine-at seed index)))
        ((eq? index size) seed))))

(define (vector-fold-right combine seed items . more)
  (let-values (((size combine-at) (across-with-seed combine items more)))
    (do ((index (- size 1) (- index 1))
         (seed seed (combine-at seed index)))
        ((< index 0) seed))))

(define (vector-map! procedure items . more)
  (let-values (((size call-at) (across-vectors procedure items more)))
    (for-each-index size (lambda (index) (vector-set! items index (call-at index))))))

(define (vector-count matches? items . more)
  (let-values (((size matches-at?) (across-vectors matches? items more)))
    (do ((index 0 (+ index 1))
         (total 0 (if (matches-at? index) (+ total 1) total)))
        ((eq? index size) total))))

(define (vector-cumulate combine seed items)
  (vector-unfold (lambda (index seed)
                   (let ((next (combine seed (vector-ref items index))))
                     (values next next)))
                 (vector-length items)
                 seed))

;;; Searching

;; The first index, from one side, at which the truth of the test is `wanted`.
(define (search-vectors side wanted test items more)
  (let-values (((size test-at) (across-vectors test items more)))
    (let ((step (if (eq? side 'left) 1 -1)))
      (let search ((index (if (eq? side 'left) 0 (- size 1))))
        (cond ((not (< -1 index size)) #f)
              ((eq? wanted (and (test-at index) #t)) index)
              (else (search (+ index step))))))))

(define (vector-index test items . more) (search-vectors 'left #t test items more))
(define (vector-index-right test items . more) (search-vectors 'right #t test items more))
(define (vector-skip test items . more) (search-vectors 'left #f test items more))
(define (vector-skip-right test items . more) (search-vectors 'right #f test items more))

(define (vector-binary-search items object compare)
  (let search ((start 0) (end (vector-length items)))
    (and (< start end)
         (let* ((middle (quotient (+ start end) 2))
                (order (compare (vector-ref items middle) object)))
           (cond ((< order 0) (search (+ middle 1) end))
                 ((> order 0) (search start middle))
                 (else middle))))))

;; Joins the tests of the elements with `and` or `or`, the last in tail position.
(define-syntax quantify-vectors
  (syntax-rules ()
    ((_ connective test items more)
     (let-values (((size test-at) (across-vectors test items more)))
       (let walk ((index 0))
         (cond ((eq? index size) (connective))
               ((eq? index (- size 1)) (test-at index))
               (else (connective (test-at index) (walk (+ index 1))))))))))

(define-tail-calling (vector-any test items . more) (quantify-vectors or test items more))
(define-tail-calling (vector-every test items . more) (quantify-vectors and test items more))

(define (vector-partition in? items)
  (let-values (((in out) (partition in? (vector->list items))))
    (values (list->vector (append in out)) (length in))))

;;; Changing vectors

(define (vector-swap! items i j)
  (let ((held (vector-ref items i)))
    (vector-set! items i (vector-ref items j))
    (vector-set! items j held)))

(define (vector-reverse! items #!optional (start 0) (end (vector-length items)))
  (require-range start end (vector-length items))
  (do ((low start (+ low 1))
       (high (- end 1) (- high 1)))
      ((>= low high))
    (vector-swap! items low high)))

(define (vector-reverse-copy! to at from #!optional (start 0) (end (vector-length from)))
  (vector-copy! to at from start end)
  (vector-reverse! to at (+ at (- end start))))
