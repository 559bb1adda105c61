;;; SRFI 180: reading JSON, as RFC 8259 defines it. The reader turns characters into *events*, such
;;; as `array-start` or 42, and everything else is made of those.

(define (json-error? object) (error-of-category? 'json object))
(define (raise-json-error reason . irritants) (raise (make-error-object 'json reason irritants #f)))

(define (json-error-reason failure)
  (unless (json-error? failure) (wrong-operand "expected an error of JSON, got" failure))
  (error-object-message failure))

(define (json-null? object) (eq? object 'null))

(define (checked-json-limit limit)
  (if (and (real? limit) (>= limit 0))
      limit
      (wrong-operand "expected a non-negative number, got" limit)))

(define json-nesting-depth-limit (make-parameter +inf.0 checked-json-limit))
(define json-number-of-character-limit (make-parameter +inf.0 checked-json-limit))

(define-record-type json-reader
  (new-json-reader source held count line line-start length-limit depth-limit buffer)
  #f
  (source json-source)                ; a port or a generator
  (held json-held set-json-held!)     ; #f, or what the generator gave that has not been taken
  (count json-count set-json-count!)  ; of the characters that have been taken
  (line json-line set-json-line!)
  (line-start json-line-start set-json-line-start!)
  (length-limit json-length-limit)
  (depth-limit json-depth-limit)
  (buffer json-buffer set-json-buffer!) ; for the characters of a string or a number
  (last-count json-last-count set-json-last-count!) ; the greatest count that this value may reach
  (depth json-depth set-json-depth!)
  (closers json-closers set-json-closers!) ; the bracket that ends each open structure
  (expected json-expected set-json-expected!)) ; see `next-json-event`

(define (make-json-reader source)
  (define (whole limit) (exact (floor (min limit 1e18))))
  (unless (or (procedure? source) (and (input-port? source) (textual-port? source)))
    (wrong-operand "expected a textual input port or a generator, got" source))
  (begin-json-value! (new-json-reader source #f 0 1 0
                                      (whole (json-number-of-character-limit))
                                      (whole (json-nesting-depth-limit))
                                      (make-string 32))))

(define (begin-json-value! reader)
  (set-json-last-count! reader (+ (json-count reader) (json-length-limit reader)))
  (set-json-depth! reader 0)
  (set-json-closers! reader '())
  (set-json-expected! reader 'text)
  reader)

;;; Errors

(define (refuse-json reader . phrases)
  (raise-json-error
   (string-append "invalid JSON at line " (number->string (json-line reader))
                  ", column "
                  (number->string (max 1 (- (json-count reader) (json-line-start reader))))
                  ": " (%string-concatenate phrases))))

;; `char` has just been taken.
(define (refuse-json-char reader expected char)
  (refuse-json reader "expected " expected ", got "
               (if (char? char) (printed-by write (string char)) "the end of the text")))

;; Runs a thunk that reads. Bytes that are not UTF-8 are then an error of JSON.
(define (reading-json reader thunk)
  (with-exception-handler
   (lambda (failure)
     (if (and (system-error? failure) (eq? (system-error-name failure) 'EILSEQ))
         (refuse-json reader "the text is not UTF-8")
         (raise-continuable failure)))
   thunk))

;;; Characters

(define (peek-json-char reader)
  (let ((source (json-source reader)))
    (cond ((not (procedure? source)) (peek-char source))
          (else (unless (json-held reader) (set-json-held! reader (source)))
                (json-held reader)))))

(define (take-generated-char reader)
  (let ((char (peek-json-char reader)))
    (when (char? char) (set-json-held! reader #f))
    char))

(define-inline (take-json-char reader)
  (let* ((source (json-source reader))
         (char (if (procedure? source) (take-generated-char reader) (read-char source)))
         (count (%fixnum+ (json-count reader) 1)))
    (set-json-count! reader count)
    (when (and (> count (json-last-count reader)) (char? char)) (refuse-long-json reader))
    char))

(define (refuse-long-json reader)
  (refuse-json reader
               "it has more characters than the limit of "
               (number->string (json-length-limit reader))))

(define (begin-json-line! reader)
  (set-json-line! reader (+ (json-line reader) 1))
  (set-json-line-start! reader (json-count reader)))

;; Takes the next character that is not white space.
(define (take-json-mark reader)
  (let ((char (take-json-char reader)))
    (case char
      ((#\space #\tab #\return) (take-json-mark reader))
      ((#\newline) (begin-json-line! reader) (take-json-mark reader))
      (else char))))

;; Puts a character after the first `size` of the buffer, and gives the new size.
(define-inline (buffer-json-char! reader size char)
  (let ((buffer (json-buffer reader)))
    (when (eq? size (string-length buffer)) (set-json-buffer! reader (string-append buffer buffer)))
    (string-set! (json-buffer reader) size char)
    (%fixnum+ size 1)))

;;; Strings, numbers and words. The first character of each has been taken.

(define (read-json-string reader)
  (let gather ((size 0))
    (let ((char (take-json-char reader)))
      (cond ((eq? char #\") (substring (json-buffer reader) 0 size))
            ((eq? char #\\) (gather (buffer-json-char! reader size (read-json-escape reader))))
            ((and (char? char) (char>=? char #\space))
             (gather (buffer-json-char! reader size char)))
            (else (refuse-json-char reader "the rest of a string" char))))))

(define (read-json-escape reader)
  (let ((char (take-json-char reader)))
    (case char
      ((#\" #\\ #\/) char)
      ((#\b) #\backspace)
      ((#\f) #\xC)
      ((#\n) #\newline)
      ((#\r) #\return)
      ((#\t) #\tab)
      ((#\u) (read-json-code-point reader))
      (else (refuse-json-char reader "an escape" char)))))

(define (read-json-code-unit reader)
  (do ((left 4 (- left 1))
       (code 0 (let ((char (take-json-char reader)))
                 (+ (* code 16)
                    (or (and (char? char) (string->number (string char) 16))
                        (refuse-json-char reader "a hexadecimal digit" char))))))
      ((eq? left 0) code)))

(define (read-json-code-point reader)
  (let ((high (read-json-code-unit reader)))
    (if (<= #xD800 high #xDFFF)
        (let ((low (and (< high #xDC00)
                        (eq? (take-json-char reader) #\\)
                        (eq? (take-json-char reader) #\u)
                        (read-json-code-unit reader))))
          (unless (and low (<= #xDC00 low #xDFFF))
            (refuse-json reader "a surrogate lacks its other half"))
          (integer->char (+ #x10000 (* (- high #xD800) #x400) (- low #xDC00))))
        (integer->char high))))

(define (json-digit? char) (and (char? char) (char<=? #\0 char #\9)))

;; Nothing else looks at what follows a number that is a whole text.
(define (ends-json-number? char)
  (or (eof-object? char) (memq char '(#\space #\tab #\newline #\return #\, #\[ #\] #\{ #\} #\"))))

(define (read-json-number reader first)
  ;; Each step takes the size of the buffer so far, and gives the new one.
  (define (take size) (buffer-json-char! reader size (take-json-char reader)))
  (define (next-in? chars) (memq (peek-json-char reader) chars))
  (define (any-digits size)
    (if (json-digit? (peek-json-char reader)) (any-digits (take size)) size))
  (define (digit size)
    (unless (json-digit? (peek-json-char reader))
      (refuse-json-char reader "a digit" (take-json-char reader)))
    (take size))
  (define (whole-part)
    (let* ((size (buffer-json-char! reader 0 first)) (size (if (eq? first #\-) (digit size) size)))
      (when (and (eq? (string-ref (json-buffer reader) (- size 1)) #\0)
                 (json-digit? (peek-json-char reader)))
        (refuse-json reader "a number has a leading zero"))
      (any-digits size)))
  (define (fraction size) (if (next-in? '(#\.)) (any-digits (digit (take size))) size))
  (define (sign size) (if (next-in? '(#\+ #\-)) (take size) size))
  (define (exponent size) (if (next-in? '(#\e #\E)) (any-digits (digit (sign (take size)))) size))
  (let* ((size (exponent (fraction (whole-part))))
         (number (string->number (substring (json-buffer reader) 0 size))))
    (unless (or (> (json-depth reader) 0) (ends-json-number? (peek-json-char reader)))
      (refuse-json-char reader "the end of a number" (take-json-char reader)))
    (unless (and number (finite? number)) (refuse-json reader "a number is too large for a flonum"))
    number))

(define (read-json-word reader word value)
  (do ((index 1 (+ index 1)))
      ((eq? index (string-length word)) value)
    (let ((char (take-json-char reader)))
      (unless (eq? char (string-ref word index)) (refuse-json-char reader word char)))))

;;; Events

(define (open-json-structure! reader closer expected event)
  (when (eq? (json-depth reader) (json-depth-limit reader))
    (refuse-json reader
                 "it is nested more deeply than the limit of "
                 (number->string (json-depth reader))))
  (set-json-depth! reader (+ (json-depth reader) 1))
  (set-json-closers! reader (cons closer (json-closers reader)))
  (set-json-expected! reader expected)
  event)

(define (close-json-structure! reader closer)
  (set-json-depth! reader (- (json-depth reader) 1))
  (set-json-closers! reader (cdr (json-closers reader)))
  (set-json-expected! reader 'comma)
  (if (eq? closer #\]) 'array-end 'object-end))

(define (json-value-event reader char)
  (set-json-expected! reader 'comma)
  (case char
    ((#\") (read-json-string reader))
    ((#\[) (open-json-structure! reader #\] 'first-element 'array-start))
    ((#\{) (open-json-structure! reader #\} 'first-key 'object-start))
    ((#\t) (read-json-word reader "true" #t))
    ((#\f) (read-json-word reader "false" #f))
    ((#\n) (read-json-word reader "null" 'null))
    (else (if (or (eq? char #\-) (json-digit? char))
              (read-json-number reader char)
              (refuse-json-char reader "a value" char)))))

(define (json-key-event reader char)
  (unless (eq? char #\") (refuse-json-char reader "a string as a key" char))
  (set-json-expected! reader 'colon)
  (read-json-string reader))

(define (json-event-after-value reader closer)
  (let ((char (take-json-mark reader)))
    (cond ((eq? char closer) (close-json-structure! reader closer))
          ((not (eq? char #\,))
           (refuse-json-char reader (string-append "\",\" or \"" (string closer) "\"") char))
          ((eq? closer #\]) (json-value-event reader (take-json-mark reader)))
          (else (json-key-event reader (take-json-mark reader))))))

;; An end-of-file object comes after one whole value, or if there is none.
(define (next-json-event reader)
  (let ((expected (json-expected reader)) (closers (json-closers reader)))
    (if (eq? expected 'comma)
        (if (null? closers) (eof-object) (json-event-after-value reader (car closers)))
        (let ((char (take-json-mark reader)))
          (case expected
            ((colon) (unless (eq? char #\:) (refuse-json-char reader "\":\"" char))
                     (json-value-event reader (take-json-mark reader)))
            ((first-key)
             (if (eq? char #\}) (close-json-structure! reader char) (json-key-event reader char)))
            ((first-element)
             (if (eq? char #\]) (close-json-structure! reader char) (json-value-event reader char)))
            (else (cond ((eof-object? char) char)
                        ((eq? char #\xFEFF) (next-json-event reader))
                        (else (json-value-event reader char)))))))))

(define (json-generator #!optional (source (current-input-port)))
  (let ((reader (make-json-reader source)))
    (lambda () (reading-json reader (lambda () (next-json-event reader))))))

(define (json-fold combine array-start array-end object-start object-end seed
                   #!optional (source (current-input-port)))
  (let ((next-event (json-generator source)))
    (let walk ((seed seed) (outer-seeds '()))
      (let ((event (next-event)))
        (case event
          ((array-start) (walk (array-start seed) (cons seed outer-seeds)))
          ((object-start) (walk (object-start seed) (cons seed outer-seeds)))
          ((array-end) (walk (combine (array-end seed) (car outer-seeds)) (cdr outer-seeds)))
          ((object-end) (walk (combine (object-end seed) (car outer-seeds)) (cdr outer-seeds)))
          (else (if (eof-object? event) seed (walk (combine event seed) outer-seeds))))))))

;;; Whole values

(define (read-json-value reader)
  (define (value-from event)
    (case event
      ((array-start) (elements '()))
      ((object-start) (members '()))
      (else event)))
  (define (elements earlier)
    (let ((event (next-json-event reader)))
      (if (eq? event 'array-end)
          (reverse-list->vector earlier)
          (elements (cons (value-from event) earlier)))))
  (define (members earlier)
    (let ((event (next-json-event reader)))
      (if (eq? event 'object-end)
          (reverse earlier)
          (members (alist-cons (string->symbol event) (value-from (next-json-event reader))
                               earlier)))))
  (reading-json reader (lambda () (value-from (next-json-event reader)))))

(define (json-read #!optional (source (current-input-port)))
  (read-json-value (make-json-reader source)))

(define (json-lines-read #!optional (source (current-input-port)))
  (let ((reader (make-json-reader source)))
    (lambda () (read-json-value (begin-json-value! reader)))))

;; RFC 7464 puts a record separator before each text, and has a reader pass over a text that is
;; damaged. That includes one that may have been cut short: a number or a word that ends it.
(define (json-sequence-read #!optional (source (current-input-port)))
  (define outer (make-json-reader source))
  (define (take) (if (procedure? source) (take-generated-char outer) (read-char source)))
  (define (take-in-record) (if (eq? (peek-json-char outer) #\x1E) (eof-object) (take)))
  (define (skip-to-next-record)
    (let ((char (take)))
      (or (eq? char #\x1E) (and (char? char) (skip-to-next-record)))))
  (define (read-in-record)
    (let* ((reader (make-json-reader take-in-record)) (value (read-json-value reader)))
      (if (and (or (number? value) (boolean? value) (json-null? value))
               (not (memq (peek-json-char reader) '(#\space #\tab #\newline #\return))))
          (eof-object)
          value)))
  (lambda ()
    (let retry ()
      (let ((value (guard (failure ((json-error? failure) (eof-object))) (read-in-record))))
        (if (and (eof-object? value) (skip-to-next-record)) (retry) value)))))
