;;; SRFI 115: following the paths of a graph one at a time, in order of preference.
;;;
;;; This finds the submatches of a match that an automaton has found. No fork is then tried twice at
;;; one place, so the time is linear. It also does all the work for a pattern that no automaton can
;;; match. There a second try may fare better, since the submatches differ, and the time can be
;;; exponential.

;; Where the first path from `from` ends, or #f. It reads no further than `to`, and must end just
;; there if `whole?`. `places` is given the start and the end of each submatch on that path.
(define (backtrack parsed graph subject from to whole? places)
  (define text (subject-text subject))
  (define step (regexp-graph-step graph))
  (define fork-count (regexp-graph-fork-count graph))
  ;; Either a bit for each fork at each place, or where the present path last met each fork.
  (define tried
    (and (not (parsed-backtracks? parsed))
         (make-bytevector (+ 1 (quotient (* fork-count (+ (- to from) 1)) 8)))))
  (define last-met (and (not tried) (make-vector fork-count #f)))

  (define (first-try? fork index)
    (or (not tried)
        (let* ((bit (+ (* (- index from) fork-count) (regexp-node-number fork)))
               (byte (bytevector-u8-ref tried (arithmetic-shift bit -3)))
               (mask (bytevector-u8-ref '#u8(1 2 4 8 16 32 64 128) (bitwise-and bit 7))))
          (bytevector-u8-set! tried (arithmetic-shift bit -3) (bitwise-ior byte mask))
          (eq? (bitwise-and byte mask) 0))))

  (define (takes-next? node index)
    (and (not (eq? index to)) (node-takes? node (char-from text index step))))

  ;; Goes on with a slot changed, and changes it back if that fails.
  (define-syntax trying
    (syntax-rules ()
      ((_ slots slot value outcome)
       (let ((old (vector-ref slots slot)))
         (vector-set! slots slot value)
         (or outcome (begin (vector-set! slots slot old) #f))))))

  (define (walk node index)
    (let ((next (regexp-node-next node)) (operand (regexp-node-operand node)))
      (case (regexp-node-kind node)
        ((char) (and (takes-next? node index) (walk next (+ index step))))
        ((fork) (and (first-try? node index) (walk-fork node next operand index)))
        ((save) (trying places operand index (walk next index)))
        ((boundary) (and (operand subject index) (walk next index)))
        ((backref) (let ((after (past-backref (cadr operand) (caddr operand) index)))
                     (and after (walk next after))))
        ((look) (walk-look (car operand) (cdr operand) next index))
        (else (and (or (not whole?) (eq? index to)) index)))))

  (define (walk-fork fork first second index)
    (cond ((and (eq? (regexp-node-kind first) 'char) (eq? (regexp-node-next first) fork))
           (walk-run fork first second index))
          (tried (or (walk first index) (walk second index)))
          ;; A loop that has gone round without reading would do so for ever.
          ((eq? (vector-ref last-met (regexp-node-number fork)) index) #f)
          (else (trying last-met (regexp-node-number fork) index
                        (or (walk first index) (walk second index))))))

  ;; A greedy loop over one character needs no frame for each turn.
  (define (walk-run fork body exit start)
    (let advance ((index start))
      (if (and (takes-next? body index) (first-try? fork (+ index step)))
          (advance (+ index step))
          (let retreat ((index index))
            (or (walk exit index) (and (not (eq? index start)) (retreat (- index step))))))))

  (define (walk-look wanted? inner next index)
    (let* ((earlier (vector-copy places))
           (limit (subject-edge subject (regexp-graph-step inner)))
           (found? (and (backtrack parsed inner subject index limit #f places) #t)))
      (or (and (eq? found? wanted?) (walk next index))
          (begin (vector-copy! places 0 earlier) #f))))

  (define (past-backref field fold-case index)
    (let ((slot (matched-slot parsed places field)))
      (and slot
           (let ((start (vector-ref places slot)) (end (vector-ref places (+ slot 1))))
             (let compare ((original (if (eq? step 1) start end))
                           (index index)
                           (left (- end start)))
               (if (<= left 0)
                   index
                   (and (not (eq? index to))
                        (eq? (fold-case (char-from text original step))
                             (fold-case (char-from text index step)))
                        (compare (+ original step) (+ index step) (- left 1)))))))))

  (walk (regexp-graph-entry graph) from))

;; The slot for the start of the first submatch with this number or name that has matched, or #f.
(define (matched-slot parsed places field)
  (let search ((numbers (submatch-numbers parsed field)))
    (and (pair? numbers)
         (let ((slot (* 2 (car numbers))))
           (if (and (vector-ref places slot) (vector-ref places (+ slot 1)))
               slot
               (search (cdr numbers)))))))
