;;; SRFI 48: `format`, which also does all that SRFI 28's does.

(define (format destination . operands)
  (cond ((string? destination) (formatted destination operands))
        ((not (or (boolean? destination) (output-port? destination)))
         (wrong-operand "expected a format string, a boolean or an output port, got" destination))
        ((null? operands) (%fail "expected a format string after" (list destination)))
        (else (let ((text (formatted (car operands) (cdr operands))))
                (cond ((not destination) text)
                      ((eq? destination #t) (write-string text))
                      (else (write-string text destination)))))))

;; The whole text is made first, so that nothing is written if a directive is wrong.
(define (formatted template operands)
  (%string-concatenate (reverse (add-formatted template operands '()))))

;; Adds the strings for a template to a list that has the last first.
(define (add-formatted template operands pieces)
  (let walk ((start 0) (operands operands) (pieces pieces))
    (let* ((end (string-length template))
           (tilde (%string-search template #\~ start end))
           (pieces (if (eq? start (or tilde end))
                       pieces
                       (cons (substring template start (or tilde end)) pieces))))
      (cond (tilde (let-values (((after operands pieces)
                                 (add-directive template tilde operands pieces)))
                     (walk after operands pieces)))
            ((null? operands) pieces)
            (else
             (%fail "the format string has no directives for some operands:"
                    (list template operands)))))))

;; The results are the index after the directive, the operands that are left, and the pieces.
(define (add-directive template tilde operands pieces)
  (define end (string-length template))
  (define letter
    (do ((index (+ tilde 1) (+ index 1)))
        ((or (eq? index end)
             (not (or (char<=? #\0 (string-ref template index) #\9)
                      (eq? (string-ref template index) #\,))))
         index)))
  (define (refuse message)
    (%fail message (list (substring template tilde (min end (+ letter 1))) template)))
  (define (operand-of rest)
    (if (pair? rest)
        (car rest)
        (refuse "no operand is left for a directive of the format string:")))
  (define (plain text) (values (+ letter 1) operands (cons text pieces)))
  (define (showing show)
    (let ((text (show (operand-of operands))))
      (values (+ letter 1) (cdr operands) (cons text pieces))))
  (define (printing print) (showing (lambda (object) (printed-by print object))))
  (define (in-radix radix) (showing (lambda (number) (number->string number radix))))
  (define (unknown) (refuse "unknown directive in the format string:"))
  (define (fixed)
    (let* ((comma (%string-search template #\, tilde letter))
           (width (or (string->number (substring template (+ tilde 1) (or comma letter))) 0))
           (digits (and comma
                        (or (string->number (substring template (+ comma 1) letter)) (unknown)))))
      (showing (lambda (object) (fixed-format object width digits)))))
  (let ((name (and (< letter end) (ascii-foldcase (string-ref template letter)))))
    (unless (or (eq? letter (+ tilde 1)) (eq? name #\f)) (unknown))
    (case name
      ((#\a) (showing displayed))
      ((#\s) (printing write))
      ((#\w) (printing write-shared))
      ((#\y) (printing write-prettily))
      ((#\d) (in-radix 10))
      ((#\x) (in-radix 16))
      ((#\o) (in-radix 8))
      ((#\b) (in-radix 2))
      ((#\c) (showing (lambda (char) (string char))))
      ((#\f) (fixed))
      ((#\? #\k)
       (let ((pieces (add-formatted (operand-of operands) (operand-of (cdr operands)) pieces)))
         (values (+ letter 1) (cddr operands) pieces)))
      ((#\~) (plain "~"))
      ((#\t) (plain "\t"))
      ((#\%) (plain "\n"))
      ((#\&) (plain (if (ends-in-newline? pieces) "" "\n")))
      ((#\_) (plain " "))
      ((#\h) (plain format-help))
      (else (unknown)))))

(define (printed-by print object)
  (let ((port (open-output-string)))
    (print object port)
    (let ((text (get-output-string port)))
      (close-port port)
      text)))

(define (displayed object)
  (cond ((string? object) object)
        ((number? object) (number->string object))
        (else (printed-by display object))))

(define (ends-in-newline? pieces)
  (let ((last (find (lambda (piece) (not (string-null? piece))) pieces)))
    (and last (eq? (string-ref last (- (string-length last) 1)) #\newline))))

(define format-help
  "(format [destination] template operand ...)
The destination is a port, #t for the current output, or #f for a string. Text is Unicode.
~a    an operand, as by display
~s    an operand, as by write
~w    an operand, as by write-shared
~y    an operand, laid out on lines
~d    a number in decimal
~x    a number in hexadecimal
~o    a number in octal
~b    a number in binary
~c    a character
~w,dF a number or a string in at least w columns, with d digits after the point
~?    another template, with a list of its operands
~k    the same as ~?
~~    a tilde
~t    a tab
~%    a newline
~&    a newline, unless this call has just made one
~_    a space
~h    this text
")

;;; ~F

(define (fixed-format object width digits)
  (let ((text (cond ((string? object) object)
                    ((not (number? object))
                     (wrong-operand "expected a number or a string for ~F, got" object))
                    ((not digits) (tersely-printed object))
                    ((real? object) (with-decimals object digits))
                    (else (let ((imaginary (with-decimals (imag-part object) digits)))
                            (string-append (with-decimals (real-part object) digits)
                                           (if (memq (string-ref imaginary 0) '(#\+ #\-)) "" "+")
                                           imaginary
                                           "i"))))))
    (string-append (make-string (max 0 (- width (string-length text))) #\space) text)))

;; An exponent has no plus sign, as in the SRFI's examples.
(define (tersely-printed number)
  (let trim ((text (number->string number)))
    (let ((exponent (string-contains text "e+")))
      (if exponent (trim (string-replace text "" (+ exponent 1) (+ exponent 2))) text))))

;; What is rounded is the number as it prints, so 0.15 is a tie, and an exponent stays.
(define (with-decimals number digits)
  (let* ((text (tersely-printed (inexact number)))
         (end (string-length text))
         (start (if (eq? (string-ref text 0) #\-) 1 0))
         (exponent (or (%string-search text #\e 0 end) end)))
    (if (finite? (inexact number))
        (let* ((mantissa (string->number (string-append "#e" (substring text start exponent))))
               (scaled (number->string (round (* mantissa (expt 10 digits)))))
               (padded (string-append (make-string (max 0 (- (+ digits 1) (string-length scaled)))
                                                   #\0)
                                      scaled))
               (point (- (string-length padded) digits)))
          (string-append (substring text 0 start)
                         (substring padded 0 point) "." (string-copy padded point)
                         (string-copy text exponent)))
        text)))

;;; ~Y

;; A list that does not fit on the line has one element on each. One with a cycle is left flat.
(define (write-prettily object port)
  (define line-width 79)
  ;; The columns that are left after the object, or a negative number as soon as there are none.
  (define (room-after object room)
    (cond ((< room 0) room)
          ((pair? object) (room-after (cdr object) (room-after (car object) (- room 1))))
          ((null? object) (- room 1))
          (else (- room (string-length (printed-by write object))))))
  (define (lay-out object column)
    (if (and (pair? object)
             (list? object)
             (< column 60)
             (< (room-after object (- line-width column)) 0))
        (let* ((head (and (symbol? (car object))
                          (pair? (cdr object))
                          (printed-by write (car object))))
               (items (if head (cdr object) object))
               (indent (+ column (if head 2 1))))
          (write-string (if head (string-append "(" head " ") "(") port)
          (lay-out (car items) (if head (+ indent (string-length head)) indent))
          (for-each (lambda (item)
                      (newline port)
                      (write-string (make-string indent #\space) port)
                      (lay-out item indent))
                    (cdr items))
          (write-char #\) port))
        (write object port)))
  (let ((flat (printed-by write object)))
    (if (string-contains flat "#0=") (write-string flat port) (lay-out object 0))))
