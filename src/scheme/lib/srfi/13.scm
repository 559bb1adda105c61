;;; Making, cutting and going through strings, for SRFIs 13 and 130. Every result is a new string.

(define (string-null? text) (eq? (string-length text) 0))

;;; Going through a string

(define (string-fold combine seed text #!optional start end)
  (with-string-range ((text start end))
    (do ((index start (%fixnum+ index 1))
         (seed seed (combine (string-ref text index) seed)))
        ((eq? index end) seed))))

(define (string-fold-right combine seed text #!optional start end)
  (with-string-range ((text start end))
    (do ((index end (%fixnum- index 1))
         (seed seed (combine (string-ref text (%fixnum- index 1)) seed)))
        ((eq? index start) seed))))

(define (string-for-each-index visit text #!optional start end)
  (with-string-range ((text start end))
    (for-each-index (- end start) (lambda (offset) (visit (%fixnum+ start offset))))))

(define (string-map! change text #!optional start end)
  (string-for-each-index (lambda (index) (string-set! text index (change (string-ref text index))))
                         text start end))

;;; Making strings

(define (string-tabulate char-at size)
  (require-count size)
  (tabulate-sequence make-string string-set! string-copy! size char-at))

(define (reverse-list->string chars)
  (let ((text (make-string (length chars))))
    (do ((rest chars (cdr rest))
         (index (- (string-length text) 1) (%fixnum- index 1)))
        ((null? rest) text)
      (string-set! text index (car rest)))))

;; Gives `finish` the characters, with the last first, and the string for the final seed.
(define (unfold-chars stop? char-of next seed make-final finish)
  (let gather ((seed seed) (chars '()))
    (if (stop? seed)
        (finish chars (if (%absent? make-final) "" (make-final seed)))
        (let ((char (char-of seed)))
          (gather (next seed) (cons char chars))))))

(define (string-unfold stop? char-of next seed #!optional (base "") make-final)
  (unfold-chars stop? char-of next seed make-final
                (lambda (chars final) (string-append base (reverse-list->string chars) final))))

(define (string-unfold-right stop? char-of next seed #!optional (base "") make-final)
  (unfold-chars stop? char-of next seed make-final
                (lambda (chars final) (string-append final (list->string chars) base))))

(define (xsubstring text from #!optional to start end)
  (with-string-range ((text start end))
    (let* ((size (- end start)) (to (if (%absent? to) (+ from size) to)))
      (unless (and (exact-integer? from) (exact-integer? to) (<= from to))
        (%fail "expected exact integers with from <= to, but they are" (list from to)))
      (when (and (eq? size 0) (< from to)) (%fail "cannot replicate an empty string" '()))
      (let ((result (make-string (- to from))))
        (do ((at 0 (+ at 1))
             (index (if (eq? size 0) start (+ start (modulo from size)))
                    (if (eq? (+ index 1) end) start (+ index 1))))
            ((eq? at (string-length result)) result)
          (string-set! result at (string-ref text index)))))))

(define (string-xcopy! target at text from #!optional to start end)
  (string-copy! target at (xsubstring text from to start end)))

;;; Joining

(define (string-concatenate texts) (%string-concatenate texts))

(define (string-concatenate-reverse texts #!optional (final "") end)
  (%require-finite texts)
  (string-concatenate (append-reverse texts (list (string-copy final 0 end)))))

(define (require-string-grammar grammar)
  (unless (memq grammar '(infix strict-infix prefix suffix))
    (wrong-operand "expected infix, strict-infix, prefix or suffix, got" grammar)))

(define (string-join texts #!optional (delimiter " ") (grammar 'infix))
  (require-string-grammar grammar)
  (let ((prefixed (fold (lambda (text pieces) (cons delimiter (cons text pieces)))
                        '()
                        (reverse texts))))
    (string-concatenate
     (cond ((null? texts)
            (when (eq? grammar 'strict-infix) (%fail "strict-infix cannot join an empty list" '()))
            '())
           ((eq? grammar 'prefix) prefixed)
           ((eq? grammar 'suffix) (append (cdr prefixed) (list delimiter)))
           (else (cdr prefixed))))))

(define (string-replace text replacement start end #!optional replacement-start replacement-end)
  (require-range start end (string-length text))
  (string-append (string-copy text 0 start)
                 (string-part replacement replacement-start replacement-end)
                 (string-copy text end)))

;;; Cutting

;; How many characters are left when so many are taken.
(define (chars-left text size)
  (unless (and (%fixnum? size) (<= 0 size (string-length text)))
    (%fail "expected 0 <= count <= length, but they are" (list size (string-length text))))
  (- (string-length text) size))

(define (string-take text size) (string-drop-right text (chars-left text size)))
(define (string-drop text size) (string-take-right text (chars-left text size)))
(define (string-take-right text size) (string-copy text (chars-left text size)))
(define (string-drop-right text size) (string-copy text 0 (chars-left text size)))

(define (string-pad text size #!optional (fill #\space) start end)
  (with-string-range ((text start end))
    (let* ((padded (make-string size fill)) (kept (min size (- end start))))
      (string-copy! padded (- size kept) text (- end kept) end)
      padded)))

(define (string-pad-right text size #!optional (fill #\space) start end)
  (with-string-range ((text start end))
    (let ((padded (make-string size fill)))
      (string-copy! padded 0 text start (min end (+ start size)))
      padded)))

(define (trim-string left? right? text criterion start end)
  (with-string-range ((text start end))
    (let* ((start (if left? (or (string-skip text criterion start end) end) start))
           (last (if right? (string-skip-right text criterion start end) (- end 1))))
      (string-copy text start (if last (+ last 1) start)))))

(define (string-trim text #!optional (criterion char-whitespace?) start end)
  (trim-string #t #f text criterion start end))

(define (string-trim-right text #!optional (criterion char-whitespace?) start end)
  (trim-string #f #t text criterion start end))

(define (string-trim-both text #!optional (criterion char-whitespace?) start end)
  (trim-string #t #t text criterion start end))

(define (string-tokenize text #!optional (criterion char-set:graphic) start end)
  (with-string-range ((text start end))
    (let gather ((from start) (tokens '()))
      (let ((first (string-index text criterion from end)))
        (if first
            (let ((after (or (string-skip text criterion (+ first 1) end) end)))
              (gather after (cons (string-copy text first after) tokens)))
            (reverse tokens))))))

(define (filter-string wanted? criterion text start end)
  (require-criterion criterion)
  (let ((kept (string-copy text start end)))
    (define (consider char size)
      (cond ((eq? (not (meets-criterion? criterion char)) wanted?) size)
            (else (string-set! kept size char)
                  (+ size 1))))
    (string-copy kept 0 (string-fold consider 0 text start end))))

(define (string-filter criterion text #!optional start end)
  (filter-string #t criterion text start end))

(define (string-delete criterion text #!optional start end)
  (filter-string #f criterion text start end))

;;; Order and case

(define (string-reverse! text #!optional start end)
  (with-string-range ((text start end))
    (do ((low start (+ low 1))
         (high (- end 1) (- high 1)))
        ((>= low high))
      (let ((held (string-ref text low)))
        (string-set! text low (string-ref text high))
        (string-set! text high held)))))

(define (string-upcase! text #!optional start end) (string-map! char-upcase text start end))
(define (string-downcase! text #!optional start end) (string-map! char-downcase text start end))

(define (string-titlecase! text #!optional start end)
  (define after-cased? #f)
  (string-map! (lambda (char)
                 (let ((changed (if after-cased? (char-downcase char) (%char-titlecase char))))
                   (set! after-cased?
                         (or (char-lower-case? char)
                             (char-upper-case? char)
                             (in-char-set? char-set:title-case char)))
                   changed))
               text start end))

(define (changed-copy change! text start end)
  (let ((copy (string-copy text start end)))
    (change! copy)
    copy))

(define (string-reverse text #!optional start end) (changed-copy string-reverse! text start end))

(define (string-titlecase text #!optional start end)
  (changed-copy string-titlecase! text start end))

;; Unlike the report's, these two map each character to one.
(define (srfi-13:string-upcase text #!optional start end)
  (changed-copy string-upcase! text start end))

(define (srfi-13:string-downcase text #!optional start end)
  (changed-copy string-downcase! text start end))

;;; Optional ranges, for a program's own procedures

(define (substring-spec-ok? text start end)
  (and (string? text) (%fixnum? start) (%fixnum? end) (<= 0 start end (string-length text))))

(define (check-substring-spec caller text start end)
  (unless (substring-spec-ok? text start end)
    (%fail "expected a string and a range of it:" (list caller text start end))))

(define (string-parse-start+end caller text arguments)
  (let* ((start (if (pair? arguments) (car arguments) 0))
         (rest (if (pair? arguments) (cdr arguments) '()))
         (end (if (pair? rest) (car rest) (string-length text))))
    (check-substring-spec caller text start end)
    (values (if (pair? rest) (cdr rest) '()) start end)))

(define (string-parse-final-start+end caller text arguments)
  (let-values (((rest start end) (string-parse-start+end caller text arguments)))
    (unless (null? rest) (%fail "expected nothing after the range:" (list caller rest)))
    (values start end)))

(define-syntax let-string-start+end
  (syntax-rules ()
    ((_ (start end) caller text arguments body ...)
     (let-values (((start end) (string-parse-final-start+end caller text arguments))) body ...))
    ((_ (start end rest) caller text arguments body ...)
     (let-values (((rest start end) (string-parse-start+end caller text arguments))) body ...))))
