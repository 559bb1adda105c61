;;; SRFI 130: what it adds to SRFI 13. A cursor is an index.

(define (string-cursor? object) (and (%fixnum? object) (>= object 0)))

(define (checked-cursor text cursor)
  (unless (and (string-cursor? cursor) (<= cursor (string-length text)))
    (%fail "expected 0 <= cursor <= length, but they are" (list cursor (string-length text))))
  cursor)

;; The #f of a search that has failed passes through, as in the SRFI's sample.
(define (string-cursor->index text cursor) (and cursor (checked-cursor text cursor)))

(define (string-cursor-start text) (checked-cursor text 0))

(define (string-cursor-forward text cursor distance)
  (checked-cursor text (+ (checked-cursor text cursor) distance)))

(define (string-cursor-back text cursor distance) (string-cursor-forward text cursor (- distance)))
(define (string-cursor-next text cursor) (checked-cursor text (+ cursor 1)))
(define (string-cursor-prev text cursor) (checked-cursor text (- cursor 1)))

(define (string-cursor-diff text start end)
  (- (checked-cursor text end) (checked-cursor text start)))

;;; Searching. From the right, the result is the cursor after the character.

(define (srfi-130:string-index text criterion #!optional start (end (string-length text)))
  (or (string-index text criterion start end) end))

(define (srfi-130:string-skip text criterion #!optional start (end (string-length text)))
  (or (string-skip text criterion start end) end))

(define (cursor-after index start) (if index (+ index 1) start))

(define (srfi-130:string-index-right text criterion #!optional (start 0) end)
  (cursor-after (string-index-right text criterion start end) start))

(define (srfi-130:string-skip-right text criterion #!optional (start 0) end)
  (cursor-after (string-skip-right text criterion start end) start))

;;; Splitting

;; The pieces of a range that is not empty, with the last first.
(define (split-string text delimiter limit start end)
  (define (next-cut from)
    (if (string-null? delimiter)
        (and (< (+ from 1) end) (+ from 1))
        (%string-search text delimiter from end)))
  (let split ((from start) (cuts 0) (pieces '()))
    (let ((cut (and (not (eq? cuts limit)) (next-cut from))))
      (if cut
          (split (+ cut (string-length delimiter))
                 (+ cuts 1)
                 (cons (string-copy text from cut) pieces))
          (cons (string-copy text from end) pieces)))))

(define (string-split text delimiter #!optional (grammar 'infix) (limit #f) start end)
  (define (without-empty-first pieces drop?)
    (if (and drop? (string-null? (car pieces))) (cdr pieces) pieces))
  (require-string-grammar grammar)
  (unless (or (not limit) (and (exact-integer? limit) (>= limit 0)))
    (wrong-operand "expected #f or a non-negative exact integer, got" limit))
  (with-string-range ((text start end))
    (cond ((< start end)
           (let ((pieces (split-string text (if (char? delimiter) (string delimiter) delimiter)
                                       limit start end)))
             (without-empty-first (reverse (without-empty-first pieces (eq? grammar 'suffix)))
                                  (eq? grammar 'prefix))))
          ((eq? grammar 'strict-infix) (%fail "strict-infix cannot split an empty string" '()))
          (else '()))))
