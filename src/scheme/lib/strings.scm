;;; Strings and symbols. The natives take a missing `start` or `end` as it is.

(define-inline (string? object) (%string? object))
(define-inline (string-length text) (%string-length text))
(define-inline (string-ref text index) (%string-ref text index))
(define-inline (string-set! text index char) (%string-set! text index char))

(define (make-string size #!optional fill) (%make-string size fill))
(define (substring text start #!optional end) (%substring text start end))
(define (string-copy text #!optional start end) (%substring text start end))
(define (string-copy! to at from #!optional start end) (%string-copy! to at from start end))
(define (string-fill! text fill #!optional start end) (%string-fill! text fill start end))

(define-rewritten string (lambda chars (list->string chars))
  ((_ char) (%make-string 1 char)))

(define-rewritten string-append (lambda texts (%string-concatenate texts))
  ((_ front back) (%string-append front back))
  ((_ text ...) (%string-concatenate (list text ...))))

;;; Conversion

(define (list->string chars)
  (let ((text (make-string (length chars))))
    (do ((rest chars (cdr rest))
         (index 0 (%fixnum+ index 1)))
        ((null? rest) text)
      (string-set! text index (car rest)))))

(define (string->list text #!optional (start 0) (end (string-length text)))
  (require-range start end (string-length text))
  (do ((index (- end 1) (- index 1))
       (chars '() (cons (string-ref text index) chars)))
      ((< index start) chars)))

(define (string->vector text #!optional start end) (%string->vector text start end))
(define (vector->string chars #!optional start end) (%vector->string chars start end))

(define (string-upcase text) (%string-upcase text))
(define (string-downcase text) (%string-downcase text))
(define (string-foldcase text) (%string-foldcase text))

;;; Comparison

;; How many characters take about as long to compare as a call of the runtime does.
(define-inline (few-characters) 6)

;; Strings that differ and have one length, such as numbered names, mostly differ near the end.
(define (same-characters? a b)
  (let ((size (string-length a)))
    (and (eq? size (string-length b))
         (let compare ((end size))
           (cond ((eq? end 0) #t)
                 ((eq? (%fixnum- size end) (few-characters)) (%string=? a b))
                 (else (let ((last (%fixnum- end 1)))
                         (and (eq? (string-ref a last) (string-ref b last)) (compare last)))))))))

;; A number that is below zero, zero or above it, as `a` comes before `b`, with it or after it.
(define (string-order a b)
  (let ((a-size (string-length a)) (b-size (string-length b)))
    (let compare ((index 0))
      (cond ((or (eq? index a-size) (eq? index b-size)) (%fixnum- a-size b-size))
            ((eq? index (few-characters)) (%string-order a b))
            ((eq? (string-ref a index) (string-ref b index)) (compare (%fixnum+ index 1)))
            (else (%fixnum- (char->integer (string-ref a index))
                            (char->integer (string-ref b index))))))))

(define-rewritten string=? (comparison same-characters?)
  ((_ a b) (same-characters? a b)))

;; A procedure that compares strings as `in-order?` does their order and zero.
(define-syntax string-comparison
  (syntax-rules ()
    ((_ order in-order?) (comparison (lambda (a b) (in-order? (order a b) 0))))))

(define-rewritten string<? (string-comparison string-order <)
  ((_ a b) (< (string-order a b) 0)))

(define-rewritten string>? (string-comparison string-order >)
  ((_ a b) (> (string-order a b) 0)))

(define-rewritten string<=? (string-comparison string-order <=)
  ((_ a b) (<= (string-order a b) 0)))

(define-rewritten string>=? (string-comparison string-order >=)
  ((_ a b) (>= (string-order a b) 0)))

(define string-ci=? (string-comparison %folded-string-order =))
(define string-ci<? (string-comparison %folded-string-order <))
(define string-ci>? (string-comparison %folded-string-order >))
(define string-ci<=? (string-comparison %folded-string-order <=))
(define string-ci>=? (string-comparison %folded-string-order >=))

;;; Symbols

(define-inline (symbol? object) (%symbol? object))
(define-inline (symbol->string symbol) (%symbol->string symbol))
(define-inline (string->symbol name) (%string->symbol name))

(define-inline (checked-symbol object)
  (if (%symbol? object) object (wrong-operand "expected a symbol, got" object)))

(define-rewritten symbol=? (comparison-by checked-symbol eq?)
  ((_ a b) (compare-keys checked-symbol eq? a b)))
