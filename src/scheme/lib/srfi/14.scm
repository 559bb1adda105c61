;;; SRFI 14: character sets. Sets never change, so `char-set-union!` is `char-set-union`, and so on.

;;; Making sets

(define (char-set . chars) (chars->char-set chars))

(define (char-set-copy set)
  (require-char-set set)
  set)

(define (with-base-char-set set base) (if (%absent? base) set (unite-char-sets (list set base))))

(define (list->char-set chars #!optional base)
  (%require-finite chars)
  (with-base-char-set (chars->char-set chars) base))

(define (string->char-set text #!optional base)
  (let ((seen (%make-table 'eq)))
    (string-for-each (lambda (char) (%table-set! seen char #t)) text)
    (list->char-set (%table-keys seen) base)))

(define (char-set-unfold stop? element next seed #!optional base)
  (list->char-set (unfold-right stop? element next seed) base))

(define (char-set-filter keep? set #!optional base)
  (define (consider char descending)
    (if (keep? char)
        (add-char-range (char->integer char) (+ (char->integer char) 1) descending)
        descending))
  (with-base-char-set (bounds->char-set (reverse-list->vector (char-set-fold consider '() set)))
                      base))

;; Every code that Unicode assigns has a character, so `error?` never matters.
(define (ucs-range->char-set low high #!optional error? base)
  (unless (and (exact-integer? low) (exact-integer? high) (<= 0 low high))
    (%fail "expected 0 <= lower <= upper, but they are" (list low high)))
  (let ((high (min high (code-point-limit))))
    (with-base-char-set (if (< low high)
                            (intersect-char-sets (bounds->char-set (vector low high)) char-set:full)
                            char-set:empty)
                        base)))

(define (->char-set object)
  (cond ((char-set? object) object)
        ((string? object) (string->char-set object))
        ((char? object) (char-set object))
        (else (wrong-operand "expected a character, a string or a character set, got" object))))

;;; Comparing sets

(define (char-set= . sets)
  (each-to-next? equal? (map char-set-bounds sets)))

(define (char-set<= . sets)
  (each-to-next? (lambda (a b)
                   (vector-empty? (merge-bounds (lambda (a? b?) (and a? (not b?))) a b)))
                 (map char-set-bounds sets)))

(define (char-set-hash set #!optional (bound 0))
  (let ((hash (%equal-hash (char-set-bounds set))))
    (if (eq? bound 0) hash (bounded-hash hash bound))))

;;; Cursors. One is the code of a member, or the limit of code points after the last.

(define (first-member-from set code)
  (let* ((bounds (char-set-bounds set)) (passed (bounds-passed bounds code)))
    (cond ((odd? passed) code)
          ((eq? passed (vector-length bounds)) (code-point-limit))
          (else (vector-ref bounds passed)))))

(define (char-set-cursor set) (first-member-from set 0))
(define (end-of-char-set? cursor) (= cursor (code-point-limit)))

(define (char-set-ref set cursor)
  (unless (and (%fixnum? cursor) (odd? (bounds-passed (char-set-bounds set) cursor)))
    (wrong-operand "expected a cursor at a member of the set, got" cursor))
  (integer->char cursor))

(define (char-set-cursor-next set cursor)
  (first-member-from set (+ (char->integer (char-set-ref set cursor)) 1)))

;;; Going through the members

(define (char-set-contains? set char)
  (if (char-set? set) (in-char-set? set char) (require-char-set set)))

(define (char-set-size set) (fold-char-ranges (lambda (low high size) (+ size (- high low))) 0 set))

(define (char-set-fold combine seed set)
  (fold-char-ranges (lambda (low high seed)
                      (do ((code low (+ code 1))
                           (seed seed (combine (integer->char code) seed)))
                          ((eq? code high) seed)))
                    seed
                    set))

(define (char-set-for-each visit set)
  (char-set-fold (lambda (char result) (visit char) result) (%unspecified) set))

(define (char-set-map change set)
  (chars->char-set (char-set-fold (lambda (char chars) (cons (change char) chars)) '() set)))

(define (char-set-count matches? set)
  (char-set-fold (lambda (char total) (if (matches? char) (+ total 1) total)) 0 set))

(define (char-set->list set) (reverse (char-set-fold cons '() set)))
(define (char-set->string set) (list->string (char-set->list set)))

(define (char-set-any test set)
  (let search ((code (char-set-cursor set)))
    (and (not (end-of-char-set? code))
         (or (test (integer->char code)) (search (first-member-from set (+ code 1)))))))

(define (char-set-every test set)
  (let search ((code (char-set-cursor set)) (outcome #t))
    (if (or (not outcome) (end-of-char-set? code))
        outcome
        (search (first-member-from set (+ code 1)) (test (integer->char code))))))

;;; Algebra

(define (char-set-adjoin set . chars)
  (combine-char-sets (lambda (a? b?) (or a? b?)) set (chars->char-set chars)))

(define (char-set-delete set . chars) (subtract-char-set set (chars->char-set chars)))
(define (char-set-complement set) (subtract-char-set char-set:full set))
(define (char-set-union . sets) (unite-char-sets sets))
(define (char-set-intersection . sets) (fold intersect-char-sets char-set:full sets))
(define (char-set-difference set . others) (subtract-char-set set (unite-char-sets others)))

(define (char-set-xor . sets)
  (fold (lambda (a b) (combine-char-sets (lambda (a? b?) (not (eq? a? b?))) a b)) char-set:empty
        sets))

(define (char-set-diff+intersection set . others)
  (let ((union (unite-char-sets others)))
    (values (subtract-char-set set union) (intersect-char-sets set union))))
