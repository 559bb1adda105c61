;;; SRFI 115: choosing how to match a pattern.
;;;
;;; A search first looks for text that every match must have. One automaton then reads on to the end
;;; of the leftmost match, and another reads back from there to its start. Only that stretch is gone
;;; over for submatches.

(define-record-type <regexp>
  (make-regexp source %parsed %graph %search %match-whole)
  regexp?
  (source regexp-source)
  (%parsed regexp-parsed)
  (%graph regexp-forward-graph)
  ;; These two are made on demand. They give #f or a vector of *places*: the start and the end of
  ;; the match, and then of each submatch.
  (%search regexp-searcher)
  (%match-whole regexp-whole-matcher))

;; A thunk that gives the value of an expression, which it evaluates the first time.
(define-syntax on-demand
  (syntax-rules ()
    ((_ expression)
     (let ((value #f))
       (lambda ()
         (unless value (set! value expression))
         value)))))

;;; What every match has

;; What a match has, in order: characters, tests of a place, and #f for any other stretch.
(define (pattern-outline pattern following)
  (cond ((char? pattern) (cons pattern following))
        ((not (pair? pattern)) (cons #f following))
        (else (case (car pattern)
                ((seq) (fold pattern-outline following (reverse (cdr pattern))))
                ((submatch) (pattern-outline (last pattern) following))
                ((boundary) (cons (cadr pattern) following))
                ((repeat) (if (eq? (cadr pattern) 0)
                              (cons #f following)
                              (pattern-outline (last pattern) (cons #f following))))
                (else (cons #f following))))))

;; The strings between the unknown stretches of an outline. The first is how every match begins.
(define (outline-literals outline)
  (let gather ((rest outline) (chars '()))
    (cond ((null? rest) (list (reverse-list->string chars)))
          ((not (car rest)) (cons (reverse-list->string chars) (gather (cdr rest) '())))
          (else (gather (cdr rest) (if (char? (car rest)) (cons (car rest) chars) chars))))))

(define (longer-string a b) (if (> (string-length a) (string-length b)) a b))

;; The `char` nodes that a match can begin with, or #f if it may begin without one.
(define (first-char-nodes graph)
  (define seen (make-vector (vector-length (regexp-graph-nodes graph)) #f))
  (let follow ((node (regexp-graph-entry graph)) (found '()))
    (if (or (not found) (vector-ref seen (regexp-node-number node)))
        found
        (begin (vector-set! seen (regexp-node-number node) #t)
               (case (regexp-node-kind node)
                 ((char) (cons node found))
                 ((fork) (follow (regexp-node-operand node) (follow (regexp-node-next node) found)))
                 ((accept backref) #f)
                 (else (follow (regexp-node-next node) found)))))))

;; A procedure from a text and a range to the first index at which a match might begin, or #f. It is
;; itself #f if a match might begin anywhere.
(define (candidate-finder graph prefix)
  (if (string-null? prefix)
      (let ((nodes (first-char-nodes graph)))
        (and nodes (first-char-finder nodes)))
      (lambda (text start end) (%string-search text prefix start end))))

(define (first-char-finder nodes)
  (define hopeless (make-bytevector 128 1))
  (for-each (lambda (node)
              (for-each-index 128 (lambda (code)
                                    (when (node-takes? node (integer->char code))
                                      (bytevector-u8-set! hopeless code 0)))))
            nodes)
  (lambda (text start end)
    (let skip ((index start))
      (and (not (eq? index end))
           (let ((code (char->integer (string-ref text index))))
             (if (and (< code 128) (eq? (bytevector-u8-ref hopeless code) 1))
                 (skip (%fixnum+ index 1))
                 index))))))

;;; Look-around

;; A test of whether a pattern matches from a place, in the direction of `step`. Trying it at every
;; place could take quadratic time. So once long tries have read as much as the subject has, one
;; pass in the other direction answers for all places. A note of the subject holds that count, and
;; then the answers.
(define (look-around-test step pattern graph-of)
  (define prober (make-automaton (graph-of pattern step) 'shortest #t #f))
  (define surveyor (on-demand (make-automaton (graph-of pattern (- step)) 'every #f #f)))

  (define (note-work! subject note work)
    (let ((size (- (subject-end subject) (subject-start subject))))
      (set-cdr! note (+ (cdr note) work))
      (when (> (cdr note) size)
        (let ((answers (make-bytevector (+ size 1))))
          (run-automaton (surveyor) subject (subject-edge subject step)
                         (subject-edge subject (- step))
                         answers)
          (set-cdr! note answers)))))

  (define (new-note! subject)
    (set-subject-notes! subject (alist-cons prober 0 (subject-notes subject)))
    (car (subject-notes subject)))

  (lambda (subject index)
    (let ((note (assq prober (subject-notes subject))))
      (if (and note (bytevector? (cdr note)))
          (eq? (bytevector-u8-ref (cdr note) (- index (subject-start subject))) 1)
          (let-values (((found stop)
                        (run-automaton prober subject index (subject-edge subject step) #f)))
            (when (> (abs (- stop index)) 8)
              (note-work! subject (or note (new-note! subject)) (abs (- stop index))))
            (and found #t))))))

;; A procedure from a pattern and a step to a graph. Its graphs share each look-around.
(define (graph-maker backtracks?)
  (define operands (%make-table 'eq))
  (define (look-operand step wanted? pattern)
    (if backtracks?
        (cons wanted? (graph-of pattern step))
        (let ((test (look-around-test step pattern graph-of)))
          (lambda (subject index) (eq? wanted? (test subject index))))))
  (define (translate-look look)
    (unless (%table-ref operands look #f)
      (%table-set! operands look (look-operand (cadr look) (caddr look) (last look))))
    (values (if backtracks? 'look 'boundary) (%table-ref operands look #f)))
  (define (graph-of pattern step) (pattern->graph pattern step translate-look))
  graph-of)

;;; Matchers

(define (match-places parsed start end)
  (let ((places (make-vector (* 2 (+ (parsed-submatch-count parsed) 1)) #f)))
    (vector-set! places 0 start)
    (vector-set! places 1 end)
    places))

(define (match-by-backtracking parsed graph subject start whole?)
  (let* ((places (match-places parsed start #f))
         (end (backtrack parsed graph subject start (subject-end subject) whole? places)))
    (vector-set! places 1 end)
    (and end places)))

(define (backtracking-searcher parsed graph anchored? find-candidate)
  (lambda (subject from)
    (let search ((from from))
      (let* ((end (subject-end subject))
             (start (if find-candidate (find-candidate (subject-text subject) from end) from)))
        (and start
             (or (match-by-backtracking parsed graph subject start #f)
                 (and (not anchored?) (< start end) (search (+ start 1)))))))))

(define (automaton-searcher parsed graph graph-of anchored? find-candidate)
  (define forward
    (make-automaton graph (if (parsed-longest? parsed) 'longest 'first) anchored? find-candidate))
  (define backward
    (on-demand (make-automaton (graph-of (parsed-pattern parsed) -1) 'longest #t #f)))
  (lambda (subject from)
    (let ((end (automaton-match-end forward subject from (subject-end subject))))
      (and end
           (match-places parsed
                         (if anchored? from (automaton-match-end (backward) subject end from))
                         end)))))

(define (literal-searcher parsed literal)
  (lambda (subject from)
    (let ((start (%string-search (subject-text subject) literal from (subject-end subject))))
      (and start (match-places parsed start (+ start (string-length literal)))))))

(define (choose-searcher parsed graph graph-of)
  (let* ((outline (pattern-outline (parsed-pattern parsed) '()))
         (anchored? (and (pair? outline) (eq? (car outline) at-subject-start?)))
         (literals (outline-literals outline))
         (required (reduce longer-string "" literals))
         (find-candidate (and (not anchored?) (candidate-finder graph (car literals))))
         (search (cond ((parsed-backtracks? parsed)
                        (backtracking-searcher parsed graph anchored? find-candidate))
                       ((= (string-length required) (length outline))
                        (literal-searcher parsed required))
                       (else (automaton-searcher parsed graph graph-of anchored? find-candidate)))))
    (if (or anchored? (eq? required (car literals)))
        search
        (lambda (subject from)
          (and (%string-search (subject-text subject) required from (subject-end subject))
               (search subject from))))))

(define (choose-whole-matcher parsed graph)
  (if (parsed-backtracks? parsed)
      (lambda (subject) (match-by-backtracking parsed graph subject (subject-start subject) #t))
      (let ((automaton (make-automaton graph 'longest #t #f)))
        (lambda (subject)
          (let ((start (subject-start subject)) (end (subject-end subject)))
            (and (eq? (automaton-match-end automaton subject start end) end)
                 (match-places parsed start end)))))))

(define (compile-regexp source parsed)
  (let* ((graph-of (graph-maker (parsed-backtracks? parsed)))
         (graph (graph-of (parsed-pattern parsed) 1)))
    (make-regexp source parsed graph
                 (on-demand (choose-searcher parsed graph graph-of))
                 (on-demand (choose-whole-matcher parsed graph)))))

(define (search-subject regexp subject from) (((regexp-searcher regexp)) subject from))
(define (match-whole-subject regexp subject) (((regexp-whole-matcher regexp)) subject))

;; Fills in the places of the submatches, which an automaton leaves out.
(define (find-submatches! regexp subject places)
  (let ((parsed (regexp-parsed regexp)))
    (unless (or (parsed-backtracks? parsed) (eq? (parsed-submatch-count parsed) 0))
      (backtrack parsed (regexp-forward-graph regexp) subject
                 (vector-ref places 0) (vector-ref places 1) #t places))))
