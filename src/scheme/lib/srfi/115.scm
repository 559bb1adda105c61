;;; SRFI 115: regular expressions. The files beside this one have the steps of matching: syntax,
;;; graph, and then search, which chooses between automaton and backtrack.

;;; Compiling

;; Programs often pass the same SRE again and again. The keys are copies, which cannot change.
(define recent-regexps (%make-table 'equal))

(define (copy-sre sre)
  (cond ((pair? sre) (map copy-sre sre))
        ((string? sre) (string-copy sre))
        (else sre)))

(define (regexp sre)
  (cond ((regexp? sre) sre)
        ((%table-ref recent-regexps sre #f))
        (else (let* ((parsed (parse-sre sre))
                     (compiled (compile-regexp (copy-sre sre) parsed)))
                (when (>= (%table-count recent-regexps) 64)
                  (set! recent-regexps (%make-table 'equal)))
                (%table-set! recent-regexps (regexp-source compiled) compiled)
                compiled))))

(define-syntax rx
  (syntax-rules ()
    ((_ sre ...) (regexp (quasiquote (: sre ...))))))

(define (regexp->sre expression) (copy-sre (regexp-source (regexp expression))))

(define (valid-sre? object)
  (guard (failure ((error-object? failure) #f))
    (and (parse-sre object) #t)))

(define (char-set->sre set)
  (define (add-range low high chars)
    (cons (integer->char (- high 1)) (cons (integer->char low) chars)))
  (list '/ (reverse-list->string (fold-char-ranges add-range '() set))))

;;; Matches

(define-record-type regexp-match
  (make-regexp-match parsed text places)
  regexp-match?
  (parsed regexp-match-parsed)
  (text regexp-match-text)
  (places regexp-match-places))

(define (places->match regexp subject places)
  (and places
       (begin (find-submatches! regexp subject places)
              (make-regexp-match (regexp-parsed regexp) (subject-text subject) places))))

(define (regexp-match-count found) (parsed-submatch-count (regexp-match-parsed found)))

(define (submatch-place found field side)
  (let* ((places (regexp-match-places found))
         (slot (matched-slot (regexp-match-parsed found) places field)))
    (and slot (vector-ref places (+ slot side)))))

(define (regexp-match-submatch-start found field) (submatch-place found field 0))
(define (regexp-match-submatch-end found field) (submatch-place found field 1))

(define (regexp-match-submatch found field)
  (let ((start (regexp-match-submatch-start found field)))
    (and start
         (substring (regexp-match-text found) start (regexp-match-submatch-end found field)))))

(define (regexp-match->list found)
  (list-tabulate (+ (regexp-match-count found) 1)
                 (lambda (number) (regexp-match-submatch found number))))

;;; Matching

(define (regexp-matches expression text #!optional start end)
  (let ((compiled (regexp expression)) (subject (make-subject text start end)))
    (places->match compiled subject (match-whole-subject compiled subject))))

(define (regexp-matches? expression text #!optional start end)
  (and (match-whole-subject (regexp expression) (make-subject text start end)) #t))

(define (regexp-search expression text #!optional start end)
  (let ((compiled (regexp expression)) (subject (make-subject text start end)))
    (places->match compiled subject (search-subject compiled subject (subject-start subject)))))

;;; All the matches

;; The places of the match that follows another, or of the first if that is #f.
(define (next-match-places compiled subject previous)
  (let ((from (cond ((not previous) (subject-start subject))
                    ((empty-match? previous) (+ (vector-ref previous 1) 1))
                    (else (vector-ref previous 1)))))
    (and (<= from (subject-end subject)) (search-subject compiled subject from))))

(define (empty-match? places) (eq? (vector-ref places 0) (vector-ref places 1)))

;; Both procedures are told where the last match that was `wanted?` ended.
(define (fold-match-places compiled subject wanted? combine seed finish)
  (let search ((previous #f) (last-end (subject-start subject)) (seed seed))
    (let ((places (next-match-places compiled subject previous)))
      (cond ((not places) (finish last-end seed))
            ((wanted? places) (search places (vector-ref places 1) (combine last-end places seed)))
            (else (search places last-end seed))))))

(define (regexp-fold expression combine seed text #!optional finish start end)
  (let ((compiled (regexp expression)) (subject (make-subject text start end)))
    (fold-match-places compiled subject
                       (lambda (places) #t)
                       (lambda (last-end places seed)
                         (combine last-end (places->match compiled subject places) text seed))
                       seed
                       (lambda (last-end seed)
                         (if (%absent? finish) seed (finish last-end #f text seed))))))

;; Cuts a text at the matches that are not empty, and lists the matches, the gaps, or both.
(define (cut-at-matches expression text start end gaps? matches?)
  (let ((compiled (regexp expression)) (subject (make-subject text start end)))
    (define (add wanted? start end pieces)
      (if wanted? (cons (substring text start end) pieces) pieces))
    (fold-match-places compiled subject
                       (lambda (places) (not (empty-match? places)))
                       (lambda (last-end places pieces)
                         (add matches? (vector-ref places 0) (vector-ref places 1)
                              (add gaps? last-end (vector-ref places 0) pieces)))
                       '()
                       (lambda (last-end pieces)
                         ;; A partition does not end with an empty gap.
                         (let ((dropped? (and matches?
                                              (pair? pieces)
                                              (at-subject-end? subject last-end))))
                           (reverse (add (and gaps? (not dropped?)) last-end (subject-end subject)
                                         pieces)))))))

(define (regexp-extract expression text #!optional start end)
  (cut-at-matches expression text start end #f #t))

(define (regexp-split expression text #!optional start end)
  (cut-at-matches expression text start end #t #f))

(define (regexp-partition expression text #!optional start end)
  (cut-at-matches expression text start end #t #t))

;;; Replacing

;; Adds the strings of a substitution to a list that has the last first.
(define (add-substitution substitution found subject pieces)
  (define (add start end) (cons (substring (subject-text subject) start end) pieces))
  (cond ((string? substitution) (cons substitution pieces))
        ((eq? substitution 'pre)
         (add (subject-start subject) (regexp-match-submatch-start found 0)))
        ((eq? substitution 'post) (add (regexp-match-submatch-end found 0) (subject-end subject)))
        ((or (symbol? substitution) (exact-integer? substitution))
         (cons (or (regexp-match-submatch found substitution) "") pieces))
        ((procedure? substitution) (cons (substitution found) pieces))
        ((list? substitution)
         (fold (lambda (part pieces) (add-substitution part found subject pieces)) pieces
               substitution))
        (else
         (wrong-operand "expected a string, a submatch, a procedure or a list to substitute, got"
                        substitution))))

(define (add-replacement compiled subject substitution last-end places pieces)
  (add-substitution substitution (places->match compiled subject places) subject
                    (cons (substring (subject-text subject) last-end (vector-ref places 0))
                          pieces)))

(define (finish-replacing subject last-end pieces)
  (string-concatenate-reverse pieces
                              (substring (subject-text subject) last-end (subject-end subject))))

(define (regexp-replace expression text substitution #!optional start end (skipped 0))
  (require-count skipped)
  (let ((compiled (regexp expression)) (subject (make-subject text start end)))
    (let search ((places (next-match-places compiled subject #f)) (skipped skipped))
      (cond ((not places) (finish-replacing subject (subject-start subject) '()))
            ((> skipped 0) (search (next-match-places compiled subject places) (- skipped 1)))
            (else (finish-replacing subject (vector-ref places 1)
                                    (add-replacement compiled subject substitution
                                                     (subject-start subject) places '())))))))

(define (regexp-replace-all expression text substitution #!optional start end)
  (let ((compiled (regexp expression)) (subject (make-subject text start end)))
    (fold-match-places compiled subject
                       (lambda (places) #t)
                       (lambda (last-end places pieces)
                         (add-replacement compiled subject substitution last-end places pieces))
                       '()
                       (lambda (last-end pieces) (finish-replacing subject last-end pieces)))))
