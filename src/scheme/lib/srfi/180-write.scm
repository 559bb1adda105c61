;;; SRFI 180: writing JSON, with no white space. A *sink* is a textual port, or an accumulator of
;;; characters and strings.

(define (require-json-sink sink)
  (unless (or (procedure? sink) (and (output-port? sink) (textual-port? sink)))
    (wrong-operand "expected a textual output port or an accumulator, got" sink)))

(define (put-json-char char sink) (if (procedure? sink) (sink char) (write-char char sink)))

(define (put-json-text text sink #!optional start end)
  (if (procedure? sink) (sink (string-copy text start end)) (write-string text sink start end)))

;;; Values that have no parts

(define (json-atom? object)
  (or (string? object) (boolean? object) (json-null? object) (exact-integer? object)
      (and (real? object) (inexact? object) (finite? object))))

(define (json-escape char)
  (case char
    ((#\") "\\\"")
    ((#\\) "\\\\")
    ((#\backspace) "\\b")
    ((#\xC) "\\f")
    ((#\newline) "\\n")
    ((#\return) "\\r")
    ((#\tab) "\\t")
    (else
     (string-append (if (char<? char #\x10) "\\u000" "\\u00")
                    (number->string (char->integer char) 16)))))

(define (put-json-string text sink)
  (put-json-char #\" sink)
  (let scan ((start 0) (index 0))
    (if (eq? index (string-length text))
        (put-json-text text sink start index)
        (let ((char (string-ref text index)))
          (cond ((or (char<? char #\space) (eq? char #\") (eq? char #\\))
                 (put-json-text text sink start index)
                 (put-json-text (json-escape char) sink)
                 (scan (+ index 1) (+ index 1)))
                (else (scan start (+ index 1)))))))
  (put-json-char #\" sink))

(define (put-json-atom atom sink)
  (if (string? atom)
      (put-json-string atom sink)
      (put-json-text (case atom
                       ((#t) "true")
                       ((#f) "false")
                       ((null) "null")
                       (else (number->string atom)))
                     sink)))

;;; Whole values

;; A value that contains itself leads down for ever. So each part is compared with one of those that
;; it is in, which is changed at depths that are powers of two, as in Brent's algorithm.
(define (require-json object)
  (let check ((object object) (depth 1) (ancestor #f))
    (unless (json-atom? object)
      (when (eq? object ancestor)
        (raise-json-error "JSON cannot express a value that contains itself"))
      (let ((ancestor (if (eq? (bitwise-and depth (- depth 1)) 0) object ancestor)))
        (define (check-part part) (check part (+ depth 1) ancestor))
        (define (check-member member)
          (unless (and (pair? member) (symbol? (car member)))
            (raise-json-error "expected a pair of a symbol and a value in an object of JSON, got"
                              member))
          (check-part (cdr member)))
        (cond ((vector? object) (vector-for-each check-part object))
              ((list? object) (for-each check-member object))
              (else (raise-json-error "JSON cannot express" object)))))))

(define (put-json-value value sink)
  (cond ((vector? value)
         (put-json-char #\[ sink)
         (for-each-index (vector-length value)
                         (lambda (index)
                           (unless (eq? index 0) (put-json-char #\, sink))
                           (put-json-value (vector-ref value index) sink)))
         (put-json-char #\] sink))
        ((or (pair? value) (null? value))
         (put-json-char #\{ sink)
         (do ((members value (cdr members)))
             ((null? members))
           (unless (eq? members value) (put-json-char #\, sink))
           (put-json-string (symbol->string (caar members)) sink)
           (put-json-char #\: sink)
           (put-json-value (cdar members) sink))
         (put-json-char #\} sink))
        (else (put-json-atom value sink))))

(define (json-write object #!optional (sink (current-output-port)))
  (require-json-sink sink)
  (require-json object)
  (put-json-value object sink)
  (%unspecified))

;;; Events

(define (json-accumulator sink)
  (define enders '()) ; the event that ends each open structure
  (define next 'text) ; or first-element, element, first-key, key, value or nothing
  (define (refuse event) (raise-json-error "an event is out of place in JSON:" event))
  (define (after-value!)
    (set! next
          (cond ((null? enders) 'nothing) ((eq? (car enders) 'array-end) 'element) (else 'key))))
  (define (separate!)
    (case next
      ((element key) (put-json-char #\, sink))
      ((value) (put-json-char #\: sink))))
  (define (open! bracket ender first)
    (separate!)
    (put-json-char bracket sink)
    (set! enders (cons ender enders))
    (set! next first))
  (define (close! event)
    (unless (and (pair? enders) (eq? event (car enders)) (not (eq? next 'value))) (refuse event))
    (put-json-char (if (eq? event 'array-end) #\] #\}) sink)
    (set! enders (cdr enders))
    (after-value!))
  (define (add-key! event)
    (unless (string? event) (refuse event))
    (separate!)
    (put-json-string event sink)
    (set! next 'value))
  (define (add-atom! event)
    (unless (json-atom? event) (raise-json-error "JSON cannot express" event))
    (separate!)
    (put-json-atom event sink)
    (after-value!))
  (require-json-sink sink)
  (lambda (event)
    (cond ((eof-object? event)
           (unless (null? enders) (refuse event))
           (when (procedure? sink) (sink event)))
          ((eq? next 'nothing) (refuse event))
          ((memq event '(array-end object-end)) (close! event))
          ((memq next '(first-key key)) (add-key! event))
          ((eq? event 'array-start) (open! #\[ 'array-end 'first-element))
          ((eq? event 'object-start) (open! #\{ 'object-end 'first-key))
          (else (add-atom! event)))))
