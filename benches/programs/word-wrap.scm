;;; Refills a text to many widths: reads lines from a string port, splits them into words and
;;; writes them to another.
;;;
;;; kind: strings
;;; input: (20000 110)
;;; answer: 197328

(define seed 1)

(define (random-below limit)
  (set! seed (remainder (* seed 48271) 2147483647))
  (remainder seed limit))

(define vocabulary
  '#("a" "of" "the" "every" "call" "is" "jump" "and" "continuation" "frames" "live" "on" "heap"))

(define (random-text words)
  (let ((port (open-output-string)))
    (do ((index 0 (+ index 1)))
        ((= index words) (get-output-string port))
      (write-string (vector-ref vocabulary (random-below (vector-length vocabulary))) port)
      (write-char (if (= 0 (random-below 12)) #\newline #\space) port))))

(define (split line)
  (let loop ((start (string-length line)) (end (string-length line)) (words '()))
    (define (with-word)
      (if (= start end) words (cons (substring line start end) words)))
    (cond ((= start 0) (with-word))
          ((char-whitespace? (string-ref line (- start 1)))
           (loop (- start 1) (- start 1) (with-word)))
          (else (loop (- start 1) end words)))))

(define (capitalise word)
  (string-append (string (char-upcase (string-ref word 0)))
                 (substring word 1 (string-length word))))

(define (refill text width)
  (let ((in (open-input-string text))
        (out (open-output-string))
        (column 0))
    (define (put-word word)
      (when (> (+ column (string-length word)) width)
        (newline out)
        (set! column 0))
      (write-string (if (= column 0) (capitalise word) word) out)
      (write-char #\space out)
      (set! column (+ column (string-length word) 1)))
    (do ((line (read-line in) (read-line in)))
        ((eof-object? line) (get-output-string out))
      (for-each put-word (split line)))))

(define (count-capitals text)
  (let ((in (open-input-string text)))
    (do ((char (read-char in) (read-char in))
         (count 0 (if (char-upper-case? char) (+ count 1) count)))
        ((eof-object? char) count))))

(define (run input)
  (let ((text (random-text (car input))))
    (do ((index 0 (+ index 1))
         (total 0 (+ total (count-capitals (refill text (+ 20 index))))))
        ((= index (cadr input)) total))))
