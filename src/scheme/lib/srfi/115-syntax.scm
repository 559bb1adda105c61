;;; SRFI 115, first step: from an SRE to a *pattern*, which says the same in fewer forms.
;;;
;;;   a character, a character set
;;;   (seq pattern ...), (or pattern ...)
;;;   (repeat least most greedy? pattern)    `most` is #f for no limit
;;;   (submatch number pattern)
;;;   (backref field fold)                   `fold` gives what is compared of a character
;;;   (boundary test)                        see 115-boundaries.scm
;;;   (look step wanted? pattern)            `step` is 1 for ahead, and -1 for behind

(define-record-type sre-context
  (make-sre-context nocase? ascii? capture?)
  #f
  (nocase? sre-nocase?)
  (ascii? sre-ascii?)
  (capture? sre-capture?))

(define-record-type parsed-sre
  (make-parsed-sre pattern submatch-count names longest? backtracks?)
  #f
  (pattern parsed-pattern)
  (submatch-count parsed-submatch-count)
  (names parsed-names)              ; pairs of a name and a number, in order
  (longest? parsed-longest?)        ; whether the longest match wins, and not the first choice
  (backtracks? parsed-backtracks?)) ; whether it is beyond an automaton

;; The most parts of an SRE, and of its pattern with the repetitions written out.
(define-inline (regexp-size-limit) 1000000)

(define (refuse-large-sre)
  (%fail "the regular expression is circular, or has more parts than" (list (regexp-size-limit))))

(define (refuse-sre sre) (wrong-operand "not a valid regular expression:" sre))

;;; Case

;; The characters that fold to another, and yet are not the upper case of that one.
(define irregularly-cased-chars
  '(#\xB5 #\x17F #\x1C5 #\x1C8 #\x1CB #\x1F2 #\x345 #\x3C2 #\x3D0 #\x3D1 #\x3D5 #\x3D6 #\x3F0 #\x3F1
    #\x3F4 #\x3F5 #\x1C80 #\x1C81 #\x1C82 #\x1C83 #\x1C84 #\x1C85 #\x1C86 #\x1C87 #\x1C88 #\x1E9B
    #\x1E9E #\x1FBE #\x1FD3 #\x1FE3 #\x2126 #\x212A #\x212B #\xFB05))

(define irregular-foldings
  (map (lambda (char) (cons (char-foldcase char) char)) irregularly-cased-chars))

(define (ascii-foldcase char) (if (ascii? char) (char-downcase char) char))

;; All the characters that are `char` but for case, some of them twice.
(define (case-variants char only-ascii?)
  (if (and only-ascii? (not (ascii? char)))
      (list char)
      (let ((folded (char-foldcase char)))
        (fold (lambda (folding variants)
                (if (eq? (car folding) folded) (cons (cdr folding) variants) variants))
              (filter (lambda (variant) (eq? (char-foldcase variant) folded))
                      (list folded (char-upcase folded) (char-downcase folded)))
              (if only-ascii? '() irregular-foldings)))))

(define (with-case-variants set context)
  (define (variants char) (case-variants char (sre-ascii? context)))
  (define (has-variant? char)
    (and (find (lambda (variant) (in-char-set? set variant)) (variants char)) #t))
  (cond ((not (sre-nocase? context)) set)
        ((and (known-bounds set) (<= (char-set-size set) 256))
         (chars->char-set (char-set-fold (lambda (char all) (append (variants char) all)) '() set)))
        (else (unite-char-sets (list set (property-char-set has-variant?))))))

;;; Sets of characters

(define (sre-universe context) (if (sre-ascii? context) char-set:ascii char-set:full))

(define (sre-cased-set set context)
  (if (sre-nocase? context)
      (char-set-union char-set:lower-case char-set:upper-case char-set:title-case)
      set))

(define (sre-graphic-set)
  (char-set-union char-set:letter+digit char-set:punctuation char-set:symbol))

(define (sre-space-set context)
  (if (sre-ascii? context) (char-set #\space #\tab #\newline #\xC #\return) char-set:whitespace))

;; The set that has a name, or #f.
(define (named-sre-set name context)
  (let ((set (case name
               ((any) char-set:full)
               ((nonl) (char-set-delete char-set:full #\newline #\return))
               ((ascii) char-set:ascii)
               ((lower-case lower) (sre-cased-set char-set:lower-case context))
               ((upper-case upper) (sre-cased-set char-set:upper-case context))
               ((title-case title) char-set:title-case)
               ((alphabetic alpha) char-set:letter)
               ((numeric num digit) char-set:digit)
               ((alphanumeric alphanum alnum) char-set:letter+digit)
               ((punctuation punct) char-set:punctuation)
               ((symbol) char-set:symbol)
               ((graphic graph) (sre-graphic-set))
               ((whitespace white space) (sre-space-set context))
               ((printing print) (char-set-union (sre-graphic-set) (sre-space-set context)))
               ((control cntrl)
                (if (sre-ascii? context) (bounds->char-set '#(0 32)) char-set:other-categories))
               ((hex-digit xdigit) char-set:hex-digit)
               (else #f))))
    (if (and set (sre-ascii? context)) (intersect-char-sets set char-set:ascii) set)))

;; The set of `(/ range-spec ...)`.
(define (sre-range-set sre)
  (define (chars-of spec)
    (cond ((char? spec) (list spec))
          ((string? spec) (string->list spec))
          (else (refuse-sre sre))))
  (let pair-up ((chars (concatenate (map chars-of (cdr sre)))) (ranges '()))
    (cond ((null? chars) (intersect-char-sets (ranges->char-set ranges) char-set:full))
          ((or (null? (cdr chars)) (char>? (car chars) (cadr chars))) (refuse-sre sre))
          (else (pair-up (cddr chars)
                         (alist-cons (char->integer (car chars))
                                     (+ (char->integer (cadr chars)) 1)
                                     ranges))))))

(define (single-char-pattern? pattern) (or (char? pattern) (char-set? pattern)))
(define (pattern->char-set pattern) (if (char? pattern) (char-set pattern) pattern))

;;; Patterns

(define (sequence-pattern patterns)
  (if (and (pair? patterns) (null? (cdr patterns))) (car patterns) (cons 'seq patterns)))

(define (choice-pattern patterns)
  (if (find-tail (lambda (pattern) (not (single-char-pattern? pattern))) patterns)
      (cons 'or patterns)
      (unite-char-sets (map pattern->char-set patterns))))

(define (literal-pattern char context)
  (if (sre-nocase? context) (chars->char-set (case-variants char (sre-ascii? context))) char))

(define (word-boundary-pattern name context)
  (list 'boundary (cdr (assq name (if (sre-ascii? context) ascii-word-tests unicode-word-tests)))))

(define (whole-word-pattern pattern context)
  (list 'seq (word-boundary-pattern 'bow context) pattern (word-boundary-pattern 'eow context)))

(define (word-of-pattern set context)
  (let ((word-chars (char-set-adjoin (named-sre-set 'alphanumeric context) #\_)))
    (whole-word-pattern (list 'repeat 1 #f #t (intersect-char-sets word-chars set)) context)))

(define (named-pattern name context)
  (case name
    ((bos) (list 'boundary at-subject-start?))
    ((eos) (list 'boundary at-subject-end?))
    ((bol) (list 'boundary at-line-start?))
    ((eol) (list 'boundary at-line-end?))
    ((bow eow nwb) (word-boundary-pattern name context))
    ((word) (word-of-pattern char-set:full context))
    ((bog eog) (if (sre-ascii? context) '(seq) (list 'boundary at-grapheme-edge?)))
    ((grapheme)
     (if (sre-ascii? context)
         char-set:ascii
         `(seq ,char-set:full
               (repeat 0 #f #t (seq (boundary ,inside-grapheme?) ,char-set:full))
               (boundary ,at-grapheme-edge?))))
    (else (or (named-sre-set name context) (refuse-sre name)))))

;; The context inside `(w/nocase ...)` and its relatives.
(define (changed-sre-context name context)
  (define (setting on off old) (cond ((eq? name on) #t) ((eq? name off) #f) (else old)))
  (make-sre-context (setting 'w/nocase 'w/case (sre-nocase? context))
                    (setting 'w/ascii 'w/unicode (sre-ascii? context))
                    (setting #f 'w/nocapture (sre-capture? context))))

(define (parse-sre whole)
  (define part-count 0)
  (define submatch-count 0)
  (define names '())
  (define references '())
  (define non-greedy? #f)
  (define captures-in-look? #f)

  (define (parse sre context)
    (set! part-count (+ part-count (if (string? sre) (max 1 (string-length sre)) 1)))
    (when (> part-count (regexp-size-limit)) (refuse-large-sre))
    (cond ((char? sre) (literal-pattern sre context))
          ((string? sre)
           (sequence-pattern (map (lambda (char) (literal-pattern char context))
                                  (string->list sre))))
          ((char-set? sre) (with-case-variants sre context))
          ((symbol? sre) (named-pattern sre context))
          ((regexp? sre) (parse (regexp-source sre) context))
          ((and (pair? sre) (list? sre)) (parse-form sre (car sre) (cdr sre) context))
          (else (refuse-sre sre))))

  (define (parse-each sres context) (map (lambda (sre) (parse sre context)) sres))
  (define (parse-sequence sres context) (sequence-pattern (parse-each sres context)))

  (define (parse-sets sres context)
    (map (lambda (sre)
           (let ((pattern (parse sre context)))
             (unless (single-char-pattern? pattern)
               (wrong-operand "expected a set of characters in a regular expression, got" sre))
             (pattern->char-set pattern)))
         sres))

  (define (parse-submatch name sres context)
    (if (sre-capture? context)
        (let ((number (+ submatch-count 1)))
          (set! submatch-count number)
          (when name (set! names (alist-cons name number names)))
          (list 'submatch number (parse-sequence sres context)))
        (parse-sequence sres context)))

  (define (parse-look step wanted? sres context)
    (let* ((earlier-count submatch-count) (pattern (parse-sequence sres context)))
      (when (and wanted? (> submatch-count earlier-count)) (set! captures-in-look? #t))
      (list 'look step wanted? pattern)))

  (define (parse-backref field context)
    (set! references (cons field references))
    (list 'backref field (cond ((not (sre-nocase? context)) (lambda (char) char))
                               ((sre-ascii? context) ascii-foldcase)
                               (else char-foldcase))))

  (define (parse-form sre head operands context)
    (define (operand index valid?)
      (if (and (< index (length operands)) (valid? (list-ref operands index)))
          (list-ref operands index)
          (refuse-sre sre)))
    (define (only-operand valid?) (if (= (length operands) 1) (operand 0 valid?) (refuse-sre sre)))
    (define (times index) (operand index (lambda (n) (and (exact-integer? n) (>= n 0)))))
    (define (most-times)
      (operand 1 (lambda (n) (or (not n) (and (exact-integer? n) (>= n (times 0)))))))
    (define (repeat least most greedy? skipped)
      (unless greedy? (set! non-greedy? #t))
      (list 'repeat least most greedy? (parse-sequence (list-tail operands skipped) context)))
    (case head
      ((: seq) (parse-sequence operands context))
      ((or |\||) (choice-pattern (parse-each operands context)))
      ((? optional) (repeat 0 1 #t 0))
      ((* zero-or-more) (repeat 0 #f #t 0))
      ((+ one-or-more) (repeat 1 #f #t 0))
      ((>= at-least) (repeat (times 0) #f #t 1))
      ((= exactly) (repeat (times 0) (times 0) #t 1))
      ((** repeated) (repeat (times 0) (most-times) #t 2))
      ((?? non-greedy-optional) (repeat 0 1 #f 0))
      ((*? non-greedy-zero-or-more) (repeat 0 #f #f 0))
      ((**? non-greedy-repeated) (repeat (times 0) (most-times) #f 2))
      (($ submatch) (parse-submatch #f operands context))
      ((-> => submatch-named) (parse-submatch (operand 0 symbol?) (cdr operands) context))
      ((backref) (parse-backref (only-operand (lambda (x) (or (symbol? x) (%fixnum? x)))) context))
      ((w/case w/nocase w/ascii w/unicode w/nocapture)
       (parse-sequence operands (changed-sre-context head context)))
      ((word) (whole-word-pattern (parse-sequence operands context) context))
      ((word+) (word-of-pattern (unite-char-sets (parse-sets operands context)) context))
      ((look-ahead) (parse-look 1 #t operands context))
      ((look-behind) (parse-look -1 #t operands context))
      ((neg-look-ahead) (parse-look 1 #f operands context))
      ((neg-look-behind) (parse-look -1 #f operands context))
      ((char-set) (with-case-variants (string->char-set (only-operand string?)) context))
      ((/ char-range) (with-case-variants (sre-range-set sre) context))
      ((& and) (reduce intersect-char-sets (sre-universe context) (parse-sets operands context)))
      ((~ complement)
       (subtract-char-set (sre-universe context) (unite-char-sets (parse-sets operands context))))
      ((- difference)
       (let ((sets (parse-sets operands context)))
         (when (null? sets) (refuse-sre sre))
         (subtract-char-set (car sets) (unite-char-sets (cdr sets)))))
      (else (unless (and (string? head) (null? operands)) (refuse-sre sre))
            (with-case-variants (string->char-set head) context))))

  (let* ((pattern (parse whole (make-sre-context #f #f #t)))
         (backtracks? (or (pair? references) captures-in-look?))
         (parsed (make-parsed-sre pattern submatch-count (reverse names)
                                  (not (or non-greedy? backtracks?)) backtracks?)))
    (when (> (pattern-size pattern) (regexp-size-limit)) (refuse-large-sre))
    (for-each (lambda (field)
                (when (eq? field 0) (refuse-sre '(backref 0)))
                (submatch-numbers parsed field))
              references)
    parsed))

;; The numbers of the submatches that a number or a name stands for.
(define (submatch-numbers parsed field)
  (let ((numbers (if (and (%fixnum? field) (<= 0 field (parsed-submatch-count parsed)))
                     (list field)
                     (map cdr
                          (filter (lambda (named) (eq? (car named) field))
                                  (parsed-names parsed))))))
    (when (null? numbers) (wrong-operand "the regular expression has no submatch" field))
    numbers))

(define (pattern-size pattern)
  (if (pair? pattern)
      (case (car pattern)
        ((seq or) (fold (lambda (part size) (+ size (pattern-size part))) 1 (cdr pattern)))
        ((repeat)
         (+ 1 (* (max 1 (or (caddr pattern) (cadr pattern))) (pattern-size (last pattern)))))
        ((submatch look) (+ 1 (pattern-size (last pattern))))
        (else 1))
      1))
