;;; SRFI 115: the text that is searched, and the tests of a place in it, such as `bol` and `eow`.

;; A *subject* is the part of a string that one call works on. No test sees beyond it.
(define-record-type regexp-subject
  (new-subject text start end notes)
  #f
  (text subject-text)
  (start subject-start)
  (end subject-end)
  (notes subject-notes set-subject-notes!)) ; what is known of each look-around: see 115-search.scm

(define (make-subject text start end)
  (let ((start (if (%absent? start) 0 start))
        (end (if (or (%absent? end) (not end)) (string-length text) end)))
    (require-range start end (string-length text))
    (new-subject text start end '())))

(define (subject-edge subject step) (if (eq? step 1) (subject-end subject) (subject-start subject)))

(define (at-subject-start? subject index) (eq? index (subject-start subject)))
(define (at-subject-end? subject index) (eq? index (subject-end subject)))

;; Beyond either end there is taken to be a newline.
(define (subject-char subject index)
  (if (and (<= (subject-start subject) index) (< index (subject-end subject)))
      (string-ref (subject-text subject) index)
      #\newline))

;; No line begins or ends between a return and its newline.
(define (at-line-start? subject index)
  (case (subject-char subject (- index 1))
    ((#\newline) #t)
    ((#\return)
     (or (at-subject-end? subject index) (not (eq? (subject-char subject index) #\newline))))
    (else #f)))

(define (at-line-end? subject index)
  (case (subject-char subject index)
    ((#\return) #t)
    ((#\newline)
     (or (at-subject-end? subject index) (not (eq? (subject-char subject (- index 1)) #\return))))
    (else #f)))

;; The tests `bow`, `eow` and `nwb`, by name.
(define (word-boundary-tests only-ascii?)
  (define (word-char? char)
    (and (or (ascii? char) (not only-ascii?))
         (or (eq? char #\_) (in-char-set? char-set:letter+digit char))))
  (define (before? subject index) (word-char? (subject-char subject (- index 1))))
  (define (after? subject index) (word-char? (subject-char subject index)))
  `((bow . ,(lambda (subject index) (and (not (before? subject index)) (after? subject index))))
    (eow . ,(lambda (subject index) (and (not (after? subject index)) (before? subject index))))
    (nwb . ,(lambda (subject index) (eq? (before? subject index) (after? subject index))))))

;; An automaton makes each test once at a place, so all the uses of a name share one.
(define unicode-word-tests (word-boundary-tests #f))
(define ascii-word-tests (word-boundary-tests #t))

(define (at-grapheme-edge? subject index)
  (or (at-subject-end? subject index)
      (%grapheme-boundary? (subject-text subject) (subject-start subject) index)))

(define (inside-grapheme? subject index) (not (at-grapheme-edge? subject index)))
