;;; Compiles regular expressions to backtracking matchers, closures that take a success
;;; continuation, and counts where they match in a random text.
;;;
;;; kind: closures
;;; input: (200000 7)
;;; answer: (92835 279723 45009 36155)

(define seed 1)

(define (random-below limit)
  (set! seed (remainder (* seed 48271) 2147483647))
  (remainder seed limit))

(define (character-matcher wanted?)
  (lambda (text position succeed)
    (and (< position (string-length text))
         (wanted? (string-ref text position))
         (succeed (+ position 1)))))

(define (both first second)
  (lambda (text position succeed)
    (first text position (lambda (next) (second text next succeed)))))

(define (either first second)
  (lambda (text position succeed)
    (or (first text position succeed)
        (second text position succeed))))

(define (repeated matcher)
  (lambda (text position succeed)
    (let again ((position position))
      (or (matcher text position (lambda (next) (and (> next position) (again next))))
          (succeed position)))))

(define (combine operator patterns)
  (if (null? (cdr patterns))
      (pattern->matcher (car patterns))
      (operator (pattern->matcher (car patterns)) (combine operator (cdr patterns)))))

(define (pattern->matcher pattern)
  (if (char? pattern)
      (character-matcher (lambda (char) (char=? char pattern)))
      (case (car pattern)
        ((range)
         (let ((low (cadr pattern)) (high (caddr pattern)))
           (character-matcher (lambda (char) (and (char<=? low char) (char<=? char high))))))
        ((sequence) (combine both (cdr pattern)))
        ((or) (combine either (cdr pattern)))
        ((*) (repeated (combine both (cdr pattern))))
        (else (error "unknown pattern" pattern)))))

(define patterns
  '((sequence (* (or #\a #\b)) #\c #\d)
    (sequence (* (range #\a #\d)) #\e #\e)
    (sequence #\a (* (* #\b) (range #\c #\e)) #\a #\b)
    (or (sequence #\a #\b #\c) (sequence #\b #\e #\d) (sequence #\c #\a (* #\b) #\e))))

(define (random-text size)
  (let ((text (make-string size)))
    (do ((i 0 (+ i 1)))
        ((= i size) text)
      (string-set! text i (string-ref "abcde" (random-below 5))))))

(define (count-matches matcher text)
  (do ((start 0 (+ start 1))
       (count 0 (if (matcher text start (lambda (end) #t)) (+ count 1) count)))
      ((= start (string-length text)) count)))

(define (run input)
  (let ((size (car input)) (texts (cadr input)) (matchers (map pattern->matcher patterns)))
    (let loop ((index 0) (counts (map (lambda (matcher) 0) matchers)))
      (if (= index texts)
          counts
          (let ((text (random-text size)))
            (loop (+ index 1)
                  (map (lambda (matcher count) (+ count (count-matches matcher text)))
                       matchers
                       counts)))))))
