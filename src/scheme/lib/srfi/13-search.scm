;;; Comparing and searching strings, for SRFIs 13 and 130. The procedures that ignore case compare
;;; the simple foldings of characters, so an index means the same with them as without.

;; Binds bounds that may be absent to those of a range of a string, and checks them.
(define-syntax with-string-range
  (syntax-rules ()
    ((_ () body ...) (let () body ...))
    ((_ ((text start end) more ...) body ...)
     (let ((start (if (%absent? start) 0 start))
           (end (if (%absent? end) (string-length text) end)))
       (require-range start end (string-length text))
       (with-string-range (more ...) body ...)))))

;; A *criterion* is a character, a character set or a predicate.
(define-inline (meets-criterion? criterion char)
  (cond ((procedure? criterion) (criterion char))
        ((char? criterion) (eq? criterion char))
        (else (in-char-set? criterion char))))

(define (require-criterion object)
  (unless (or (procedure? object) (char? object) (char-set? object))
    (wrong-operand "expected a character, a character set or a predicate, got" object)))

;;; Searching for characters

;; The first index at which the truth of the criterion is `wanted?`, or #f.
(define (find-in-string text criterion wanted? start end)
  (require-criterion criterion)
  (with-string-range ((text start end))
    (if (and wanted? (char? criterion))
        (%string-search text criterion start end)
        (let search ((index start))
          (cond ((eq? index end) #f)
                ((eq? (not (meets-criterion? criterion (string-ref text index))) wanted?)
                 (search (%fixnum+ index 1)))
                (else index))))))

(define (find-last-in-string text criterion wanted? start end)
  (require-criterion criterion)
  (with-string-range ((text start end))
    (if (and wanted? (char? criterion))
        (%string-search-backward text criterion start end)
        (let search ((index (- end 1)))
          (cond ((< index start) #f)
                ((eq? (not (meets-criterion? criterion (string-ref text index))) wanted?)
                 (search (%fixnum- index 1)))
                (else index))))))

(define (string-index text criterion #!optional start end)
  (find-in-string text criterion #t start end))

(define (string-skip text criterion #!optional start end)
  (find-in-string text criterion #f start end))

(define (string-index-right text criterion #!optional start end)
  (find-last-in-string text criterion #t start end))

(define (string-skip-right text criterion #!optional start end)
  (find-last-in-string text criterion #f start end))

(define (string-count text criterion #!optional start end)
  (require-criterion criterion)
  (string-fold (lambda (char total) (if (meets-criterion? criterion char) (+ total 1) total))
               0 text start end))

;; Joins the tests of the characters with `and` or `or`, the last in tail position.
(define-syntax quantify-string
  (syntax-rules ()
    ((_ connective criterion text start end)
     (with-string-range ((text start end))
       (require-criterion criterion)
       (let walk ((index start))
         (cond ((eq? index end) (connective))
               ((eq? index (- end 1)) (meets-criterion? criterion (string-ref text index)))
               (else (connective (meets-criterion? criterion (string-ref text index))
                                 (walk (+ index 1))))))))))

(define-tail-calling (string-any criterion text #!optional start end)
  (quantify-string or criterion text start end))

(define-tail-calling (string-every criterion text #!optional start end)
  (quantify-string and criterion text start end))

;;; Searching for strings

(define (string-part text start end)
  (if (and (%absent? start) (%absent? end) (string? text)) text (string-copy text start end)))

(define (string-contains text pattern #!optional start end pattern-start pattern-end)
  (%string-search text (string-part pattern pattern-start pattern-end) start end))

(define (string-contains-right text pattern #!optional start end pattern-start pattern-end)
  (%string-search-backward text (string-part pattern pattern-start pattern-end) start end))

(define (simply-folded text start end)
  (let ((folded (string-copy text start end)))
    (string-map! char-foldcase folded)
    folded))

;; The text is folded in windows that double, so that an early match costs little.
(define (string-contains-ci text pattern #!optional start end pattern-start pattern-end)
  (with-string-range ((text start end))
    (let* ((pattern (simply-folded pattern pattern-start pattern-end))
           (size (string-length pattern)))
      (let search ((start start) (stride (+ size 32)))
        (let* ((stop (min end (+ start stride size)))
               (found (string-contains (simply-folded text start stop) pattern)))
          (cond (found (+ start found))
                ((eq? stop end) #f)
                (else (search (+ start stride) (* 2 stride)))))))))

;;; Prefixes and suffixes

(define-inline (same-but-for-case? a b) (or (eq? a b) (eq? (char-foldcase a) (char-foldcase b))))

;; How many characters two ranges have in common at their starts, or at their ends.
(define (shared-length side ignore-case? a b a-start a-end b-start b-end)
  (with-string-range ((a a-start a-end) (b b-start b-end))
    (let ((most (min (- a-end a-start) (- b-end b-start)))
          (step (if (eq? side 'start) 1 -1)))
      (let compare ((shared 0)
                    (i (if (eq? side 'start) a-start (- a-end 1)))
                    (j (if (eq? side 'start) b-start (- b-end 1))))
        (if (and (< shared most)
                 (if ignore-case?
                     (same-but-for-case? (string-ref a i) (string-ref b j))
                     (eq? (string-ref a i) (string-ref b j))))
            (compare (%fixnum+ shared 1) (%fixnum+ i step) (%fixnum+ j step))
            shared)))))

(define (shares-all? side ignore-case? a b a-start a-end b-start b-end)
  (with-string-range ((a a-start a-end))
    (= (shared-length side ignore-case? a b a-start a-end b-start b-end) (- a-end a-start))))

;; A procedure of two strings and their optional ranges, which passes all six after some operands.
(define-syntax on-two-ranges
  (syntax-rules ()
    ((_ procedure operand ...)
     (lambda (a b #!optional a-start a-end b-start b-end)
       (procedure operand ... a b a-start a-end b-start b-end)))))

(define string-prefix-length (on-two-ranges shared-length 'start #f))
(define string-suffix-length (on-two-ranges shared-length 'end #f))
(define string-prefix-length-ci (on-two-ranges shared-length 'start #t))
(define string-suffix-length-ci (on-two-ranges shared-length 'end #t))
(define string-prefix? (on-two-ranges shares-all? 'start #f))
(define string-suffix? (on-two-ranges shares-all? 'end #f))
(define string-prefix-ci? (on-two-ranges shares-all? 'start #t))
(define string-suffix-ci? (on-two-ranges shares-all? 'end #t))

;;; Comparison

;; Calls one of three procedures on the index in `a` at which the ranges first differ.
(define (compare-ranges ignore-case? if-less if-same if-greater a b a-start a-end b-start b-end)
  (with-string-range ((a a-start a-end) (b b-start b-end))
    (define (code-at text index end)
      (cond ((eq? index end) -1)
            (ignore-case? (folded-code (string-ref text index)))
            (else (char->integer (string-ref text index)))))
    (let* ((shared (shared-length 'start ignore-case? a b a-start a-end b-start b-end))
           (order (- (code-at a (+ a-start shared) a-end) (code-at b (+ b-start shared) b-end))))
      ((cond ((< order 0) if-less) ((> order 0) if-greater) (else if-same)) (+ a-start shared)))))

(define (string-compare a b if-less if-same if-greater #!optional a-start a-end b-start b-end)
  (compare-ranges #f if-less if-same if-greater a b a-start a-end b-start b-end))

(define (string-compare-ci a b if-less if-same if-greater #!optional a-start a-end b-start b-end)
  (compare-ranges #t if-less if-same if-greater a b a-start a-end b-start b-end))

(define (order-holds index) #t)
(define (order-fails index) #f)

(define string= (on-two-ranges compare-ranges #f order-fails order-holds order-fails))
(define string<> (on-two-ranges compare-ranges #f order-holds order-fails order-holds))
(define string< (on-two-ranges compare-ranges #f order-holds order-fails order-fails))
(define string> (on-two-ranges compare-ranges #f order-fails order-fails order-holds))
(define string<= (on-two-ranges compare-ranges #f order-holds order-holds order-fails))
(define string>= (on-two-ranges compare-ranges #f order-fails order-holds order-holds))
(define string-ci= (on-two-ranges compare-ranges #t order-fails order-holds order-fails))
(define string-ci<> (on-two-ranges compare-ranges #t order-holds order-fails order-holds))
(define string-ci< (on-two-ranges compare-ranges #t order-holds order-fails order-fails))
(define string-ci> (on-two-ranges compare-ranges #t order-fails order-fails order-holds))
(define string-ci<= (on-two-ranges compare-ranges #t order-holds order-holds order-fails))
(define string-ci>= (on-two-ranges compare-ranges #t order-fails order-holds order-holds))

(define (string-hash-ci text #!optional bound start end)
  (string-hash (simply-folded text start end) bound))

;;; The algorithm of Knuth, Morris and Pratt, for text that comes in pieces

(define (kmp-step pattern restarts char matched same? pattern-start)
  (let retry ((matched matched))
    (cond ((eq? matched -1) 0)
          ((same? char (string-ref pattern (+ pattern-start matched))) (+ matched 1))
          (else (retry (vector-ref restarts matched))))))

;; `border` is the longest proper prefix that ends the first `index` characters. A restart there is
;; pointless if it has the very character that has just failed.
(define (make-kmp-restart-vector pattern #!optional (same? char=?) start end)
  (with-string-range ((pattern start end))
    (let ((restarts (make-vector (- end start) -1)))
      (do ((index 1 (+ index 1))
           (border 0
                   (kmp-step pattern restarts (string-ref pattern (+ start index)) border same?
                             start)))
          ((>= index (- end start)) restarts)
        (vector-set! restarts index
                     (if (same? (string-ref pattern (+ start index))
                                (string-ref pattern (+ start border)))
                         (vector-ref restarts border)
                         border))))))

(define (string-kmp-partial-search pattern restarts text matched
                                   #!optional (same? char=?) (pattern-start 0) start end)
  (with-string-range ((text start end))
    (let search ((index start) (matched matched))
      (cond ((= matched (vector-length restarts)) (- index))
            ((eq? index end) matched)
            (else (search (+ index 1)
                          (kmp-step pattern restarts (string-ref text index) matched same?
                                    pattern-start)))))))
