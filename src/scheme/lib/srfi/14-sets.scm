;;; How a character set is kept. SRFI 14, the string libraries and regular expressions share this.
;;;
;;; The *bounds* of a set are a vector of the code points at which it begins and ceases to have
;;; members, in order: #(48 58 65 71) is 0 to 9 and A to F. A set of Unicode's starts as just a test
;;; of characters, and so does a combination that has one. Its bounds are worked out only if a
;;; program counts, compares or lists it. The members of a set never change.

(define-record-type <char-set>
  (new-char-set %bounds %test %find-bounds %test-count %ascii-answers)
  char-set?
  (%bounds known-bounds set-known-bounds!) ; #f until they are needed
  (%test char-set-test)
  (%find-bounds char-set-bounds-finder)    ; a thunk, or #f to try the test on every character
  (%test-count char-set-test-count)        ; how many sets the test may consult
  (%ascii-answers char-set-ascii-answers)) ; for each code: 0 if not yet asked, 1 if out, 2 if in

(define-inline (code-point-limit) #x110000)

(define (bounds->char-set bounds) (new-char-set bounds #f #f 1 (make-bytevector 128)))

(define (tested-char-set test find-bounds test-count)
  (new-char-set #f test find-bounds test-count (make-bytevector 128)))

(define (require-char-set object)
  (unless (char-set? object) (wrong-operand "expected a character set, got" object)))

(define (char-set-bounds set)
  (require-char-set set)
  (unless (known-bounds set)
    (let ((find-bounds (char-set-bounds-finder set)))
      (set-known-bounds! set (if find-bounds (find-bounds) (scan-for-bounds (char-set-test set))))))
  (known-bounds set))

;;; Membership

;; How many of the bounds are at most `code`. That is odd for a member.
(define (bounds-passed bounds code)
  (let search ((low 0) (high (vector-length bounds)))
    (if (eq? low high)
        low
        (let ((middle (quotient (+ low high) 2)))
          (if (<= (vector-ref bounds middle) code)
              (search (+ middle 1) high)
              (search low middle))))))

(define (look-up-in-char-set set char)
  (let* ((code (char->integer char))
         (member? (if (known-bounds set)
                      (odd? (bounds-passed (known-bounds set) code))
                      ((char-set-test set) char))))
    (when (< code 128) (bytevector-u8-set! (char-set-ascii-answers set) code (if member? 2 1)))
    member?))

(define (in-char-set? set char)
  (let* ((code (char->integer char))
         (answer (if (< code 128) (bytevector-u8-ref (char-set-ascii-answers set) code) 0)))
    (if (eq? answer 0) (look-up-in-char-set set char) (eq? answer 2))))

;;; Ranges. Each is from `low` up to but not including `high`.

(define (fold-char-ranges combine seed set)
  (let ((bounds (char-set-bounds set)))
    (do ((index 0 (+ index 2))
         (seed seed (combine (vector-ref bounds index) (vector-ref bounds (+ index 1)) seed)))
        ((eq? index (vector-length bounds)) seed))))

;; Adds a range to a list of bounds that has the greatest first. No range there begins after `low`.
(define (add-char-range low high descending)
  (if (and (pair? descending) (<= low (car descending)))
      (cons (max high (car descending)) (cdr descending))
      (cons high (cons low descending))))

;; The set of a list of pairs `(low . high)`, in any order. None is empty or has a surrogate.
(define (ranges->char-set ranges)
  (bounds->char-set
   (reverse-list->vector
    (fold (lambda (range descending) (add-char-range (car range) (cdr range) descending))
          '()
          (list-sort (lambda (a b) (< (car a) (car b))) ranges)))))

(define (chars->char-set chars)
  (ranges->char-set (map (lambda (char) (cons (char->integer char) (+ (char->integer char) 1)))
                         chars)))

(define char-set:empty (bounds->char-set '#()))
(define char-set:full (bounds->char-set '#(0 #xD800 #xE000 #x110000)))

;;; Combining sets. `keep?` is told whether a character is in each, and never keeps one in neither.

(define (merge-bounds keep? a b)
  (define (bound-at bounds index)
    (if (< index (vector-length bounds)) (vector-ref bounds index) (+ (code-point-limit) 1)))
  (let sweep ((i 0) (j 0) (inside? #f) (descending '()))
    (let ((code (min (bound-at a i) (bound-at b j))))
      (if (> code (code-point-limit))
          (reverse-list->vector descending)
          (let* ((i (if (eq? code (bound-at a i)) (+ i 1) i))
                 (j (if (eq? code (bound-at b j)) (+ j 1) j))
                 (kept? (keep? (odd? i) (odd? j))))
            (sweep i j kept? (if (eq? kept? inside?) descending (cons code descending))))))))

;; Past this, a chain of tests would be slower than the bounds.
(define-inline (most-char-set-tests) 32)

(define (combine-char-sets keep? a b)
  (define (find-bounds) (merge-bounds keep? (char-set-bounds a) (char-set-bounds b)))
  (require-char-set a)
  (require-char-set b)
  (let ((test-count (+ (char-set-test-count a) (char-set-test-count b))))
    (if (or (and (known-bounds a) (known-bounds b)) (> test-count (most-char-set-tests)))
        (bounds->char-set (find-bounds))
        (tested-char-set (lambda (char) (keep? (in-char-set? a char) (in-char-set? b char)))
                         find-bounds
                         test-count))))

(define (unite-char-sets sets)
  (define (gather-ranges set ranges) (fold-char-ranges alist-cons ranges set))
  (for-each (lambda (set) (require-char-set set)) sets)
  (fold (lambda (set union) (combine-char-sets (lambda (a? b?) (or a? b?)) set union))
        (ranges->char-set (fold gather-ranges '() (filter known-bounds sets)))
        (remove known-bounds sets)))

(define (intersect-char-sets a b) (combine-char-sets (lambda (a? b?) (and a? b?)) a b))
(define (subtract-char-set a b) (combine-char-sets (lambda (a? b?) (and a? (not b?))) a b))

;;; Sets of Unicode's properties

;; The end of the run of code points from `code` that have the same properties for certain. Three
;; quarters of all are in the planes that are empty, or are left for private use.
(define (uniform-run-end code)
  (case code
    ((#x40000) #xE0000)
    ((#xE1000) (code-point-limit))
    (else (+ code 1))))

(define (scan-for-bounds has-property?)
  (let scan ((code 0) (descending '()))
    (cond ((eq? code (code-point-limit)) (reverse-list->vector descending))
          ((eq? code #xD800) (scan #xE000 descending))
          (else (let ((end (uniform-run-end code)))
                  (scan end (if (has-property? (integer->char code))
                                (add-char-range code end descending)
                                descending)))))))

(define (property-char-set has-property?) (tested-char-set has-property? #f 1))

;; The general categories from `first` to `last`, which are counted from 0 in Unicode's order:
;; Lu Ll Lt Lm Lo, Mn Mc Me, Nd Nl No, Pc Pd Ps Pe Pi Pf Po, Sm Sc Sk So, Zs Zl Zp, Cc Cf Cs Co Cn.
(define (category-char-set first last)
  (property-char-set (lambda (char) (<= first (%general-category char) last))))

(define char-set:lower-case (property-char-set char-lower-case?))
(define char-set:upper-case (property-char-set char-upper-case?))
(define char-set:title-case (category-char-set 2 2))
(define char-set:letter (property-char-set char-alphabetic?))
(define char-set:digit (property-char-set char-numeric?))
(define char-set:whitespace (property-char-set char-whitespace?))
(define char-set:punctuation (category-char-set 11 17))
(define char-set:symbol (category-char-set 18 21))
(define char-set:graphic (category-char-set 0 21))
(define char-set:other-categories (category-char-set 25 29))

(define char-set:letter+digit
  (property-char-set (lambda (char) (or (char-alphabetic? char) (char-numeric? char)))))

(define char-set:printing
  (property-char-set (lambda (char)
                       (or (in-char-set? char-set:graphic char) (char-whitespace? char)))))

(define char-set:blank
  (property-char-set (lambda (char) (or (eq? char #\tab) (eq? (%general-category char) 22)))))

(define char-set:iso-control (bounds->char-set '#(0 #x20 #x7F #xA0)))
(define char-set:hex-digit (bounds->char-set '#(#x30 #x3A #x41 #x47 #x61 #x67)))
(define char-set:ascii (bounds->char-set '#(0 #x80)))
