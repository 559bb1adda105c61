;;; Characters. The classes and cases of ASCII are worked out here, and the rest by the runtime.

(define-inline (char? object) (%char? object))
(define-inline (char->integer char) (%char->integer char))
(define-inline (integer->char code) (%integer->char code))

;;; Comparison

;; A procedure that compares its operands as `in-order?` does their keys.
(define-syntax comparison-by
  (syntax-rules ()
    ((_ key in-order?) (comparison (lambda (a b) (in-order? (key a) (key b)))))))

;; The same for operands that are written out. All are evaluated before `key` can refuse one.
(define-syntax compare-keys
  (syntax-rules ()
    ((_ key in-order? first second)
     (let ((a first) (b second)) (in-order? (key a) (key b))))
    ((_ key in-order? first second third)
     (let ((a first) (b second) (c third)) (in-order? (key a) (key b) (key c))))))

(define-rewritten char=? (comparison-by %char->integer %eq?)
  ((_ a b) (compare-keys %char->integer %eq? a b)))

(define-rewritten char<? (comparison-by %char->integer <)
  ((_ a b) (compare-keys %char->integer < a b)))

(define-rewritten char>? (comparison-by %char->integer >)
  ((_ a b) (compare-keys %char->integer > a b)))

(define-rewritten char<=? (comparison-by %char->integer <=)
  ((_ a b) (compare-keys %char->integer <= a b))
  ((_ a b c) (compare-keys %char->integer <= a b c)))

(define-rewritten char>=? (comparison-by %char->integer >=)
  ((_ a b) (compare-keys %char->integer >= a b)))

(define (folded-code char) (char->integer (char-foldcase char)))

(define char-ci=? (comparison-by folded-code =))
(define char-ci<? (comparison-by folded-code <))
(define char-ci>? (comparison-by folded-code >))
(define char-ci<=? (comparison-by folded-code <=))
(define char-ci>=? (comparison-by folded-code >=))

;;; Classes

(define-inline (ascii? char) (%< (%char->integer char) 128))

(define (char-upper-case? char)
  (if (ascii? char) (char<=? #\A char #\Z) (%char-upper-case? char)))

(define (char-lower-case? char)
  (if (ascii? char) (char<=? #\a char #\z) (%char-lower-case? char)))

(define (char-alphabetic? char)
  (if (ascii? char)
      (or (char<=? #\a char #\z) (char<=? #\A char #\Z))
      (%char-alphabetic? char)))

(define (char-whitespace? char)
  (if (ascii? char)
      (or (eq? char #\space) (char<=? #\tab char #\return))
      (%char-whitespace? char)))

(define (digit-value char)
  (if (ascii? char)
      (and (char<=? #\0 char #\9) (- (char->integer char) (char->integer #\0)))
      (%digit-value char)))

(define (char-numeric? char) (and (digit-value char) #t))

;;; Case

(define-inline (other-ascii-case char) (%integer->char (%bitwise-xor (%char->integer char) 32)))

(define (char-upcase char)
  (cond ((char<=? #\a char #\z) (other-ascii-case char))
        ((ascii? char) char)
        (else (%char-upcase char))))

(define (char-downcase char)
  (cond ((char<=? #\A char #\Z) (other-ascii-case char))
        ((ascii? char) char)
        (else (%char-downcase char))))

(define (char-foldcase char)
  (if (ascii? char) (char-downcase char) (%char-foldcase char)))
