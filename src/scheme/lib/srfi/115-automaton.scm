;;; SRFI 115: following all the paths of a graph at once, in one step for each character.
;;;
;;; This is a deterministic automaton whose states are made as the text reaches them, after Cox's
;;; RE2. A *thread* is the node that some path has come to. Threads are kept in order of preference,
;;; in *groups* that began at one place. A *kernel* is what a character leaves: whether new threads
;;; still begin, and then the groups, as numbers of nodes. Following its forks leads to a *station*:
;;;
;;; - a state, which says whether a match ends here, with a *row* of the stations by character;
;;; - the row alone, if there is nothing else to say, which makes the usual step one load;
;;; - a question, if the way on depends on a test of the place, with a station for each answer;
;;; - a lookout, if no thread is under way, which skips to where a match could begin.

(define-record-type automaton
  (new-automaton graph goal anchored? skip marks generation entry)
  #f
  (graph automaton-graph)
  (goal automaton-goal) ; which ends it finds: first, longest, shortest or every
  (anchored? automaton-anchored?)
  (skip automaton-skip) ; #f, or from a text and a range to the first place worth trying, or #f
  (marks automaton-marks) ; for each node, the last generation that reached it
  (generation automaton-generation set-automaton-generation!)
  (entry automaton-entry set-automaton-entry!)
  (stations automaton-stations set-automaton-stations!) ; by kernel
  (free-words automaton-free-words set-automaton-free-words!))

(define-record-type automaton-state
  (make-automaton-state groups seeking? accepts? row wide-row)
  automaton-state?
  (groups automaton-state-groups) ; of `char` nodes
  (seeking? automaton-state-seeking?)
  (accepts? automaton-state-accepts?)
  (row automaton-state-row) ; by ASCII code, and then the state itself. #f if no character leads on
  (wide-row automaton-state-wide-row set-automaton-state-wide-row!)) ; a table for the others

(define-record-type automaton-question
  (make-automaton-question test kernel answers if-true if-false)
  automaton-question?
  (test question-test)
  (kernel question-kernel)
  (answers question-answers) ; pairs of an earlier test and its answer
  (if-true question-if-true set-question-if-true!)
  (if-false question-if-false set-question-if-false!))

(define-record-type automaton-lookout
  (make-automaton-lookout station)
  #f
  (station lookout-station))

(define (make-automaton graph goal anchored? skip)
  (let ((automaton (new-automaton graph goal anchored? skip
                                  (make-vector (vector-length (regexp-graph-nodes graph)) 0) 0 #f)))
    (forget-stations! automaton)
    automaton))

;;; Memory. A graph can have exponentially many states, so from time to time all are forgotten.

(define (forget-stations! automaton)
  (set-automaton-stations! automaton (%make-table 'equal))
  (set-automaton-entry! automaton #f)
  (set-automaton-free-words! automaton
                             (min 8000000
                                  (+ 500000 (* 1000 (vector-length (automaton-marks automaton)))))))

(define (spend-automaton-words! automaton words)
  (set-automaton-free-words! automaton (- (automaton-free-words automaton) words))
  (when (< (automaton-free-words automaton) 0) (forget-stations! automaton)))

;;; Making stations

(define (state-station automaton groups seeking? accepts?)
  (let* ((row (and (or seeking? (pair? groups)) (make-vector 129 #f)))
         (state (make-automaton-state groups seeking? accepts? row #f)))
    (spend-automaton-words! automaton
                            (fold (lambda (group words) (+ words (* 3 (length group)))) 150 groups))
    (when row (vector-set! row 128 state))
    (if (and row (not accepts?)) row state)))

;; Follows the threads of a kernel as far as they go without a character.
(define (expand-kernel automaton kernel answers)
  (define graph (automaton-graph automaton))
  (define goal (automaton-goal automaton))
  (define marks (automaton-marks automaton))
  (define generation (+ (automaton-generation automaton) 1))
  (define accepts? #f)
  (define open-test #f)

  (define (follow node threads)
    (if (or open-test
            (and accepts? (eq? goal 'first))
            (eq? (vector-ref marks (regexp-node-number node)) generation))
        threads
        (let ((next (regexp-node-next node)) (operand (regexp-node-operand node)))
          (vector-set! marks (regexp-node-number node) generation)
          (case (regexp-node-kind node)
            ((char) (cons node threads))
            ((fork) (follow operand (follow next threads)))
            ((save) (follow next threads))
            ((accept) (set! accepts? #t) threads)
            (else (let ((answer (assq operand answers)))
                    (unless answer (set! open-test operand))
                    (if (and answer (cdr answer)) (follow next threads) threads)))))))

  (define (follow-number number threads)
    (follow (vector-ref (regexp-graph-nodes graph) number) threads))

  ;; Once a group has matched, those that began later cannot be leftmost.
  (define (settled?) (and accepts? (not (eq? goal 'every))))

  (define (follow-groups groups)
    (if (or (null? groups) (settled?))
        '()
        (let* ((threads (reverse (fold follow-number '() (car groups))))
               (later (follow-groups (cdr groups))))
          (if (null? threads) later (cons threads later)))))

  (set-automaton-generation! automaton generation)
  (let* ((seeking? (car kernel))
         (groups (follow-groups (if seeking?
                                    (append (cdr kernel) (entry-groups graph))
                                    (cdr kernel)))))
    (cond (open-test (spend-automaton-words! automaton 10)
                     (make-automaton-question open-test kernel answers #f #f))
          ((and accepts? (eq? goal 'shortest)) (state-station automaton '() #f #t))
          (else (state-station automaton groups (and seeking? (not (settled?))) accepts?)))))

(define (entry-groups graph) (list (list (regexp-node-number (regexp-graph-entry graph)))))

(define (kernel-station automaton kernel)
  (or (%table-ref (automaton-stations automaton) kernel #f)
      (let* ((expanded (expand-kernel automaton kernel '()))
             (station (if (and (automaton-skip automaton) (car kernel) (null? (cdr kernel)))
                          (make-automaton-lookout expanded)
                          expanded)))
        (%table-set! (automaton-stations automaton) kernel station)
        station)))

(define (entry-station automaton)
  (or (automaton-entry automaton)
      (let ((station (kernel-station automaton
                                     (if (automaton-anchored? automaton)
                                         (cons #f (entry-groups (automaton-graph automaton)))
                                         (list #t)))))
        (set-automaton-entry! automaton station)
        station)))

(define (station-after automaton state char)
  (define (advance node numbers)
    (if (node-takes? node char)
        (cons (regexp-node-number (regexp-node-next node)) numbers)
        numbers))
  (define (advance-group group) (reverse (fold advance '() group)))
  (kernel-station automaton
                  (cons (automaton-state-seeking? state)
                        (filter pair? (map advance-group (automaton-state-groups state))))))

;; The step for a character that is not in the row.
(define (extend-row automaton row char)
  (let ((state (vector-ref row 128)))
    (if (ascii? char)
        (let ((station (station-after automaton state char)))
          (vector-set! row (char->integer char) station)
          station)
        (let ((wide-row (or (automaton-state-wide-row state) (%make-table 'eq))))
          (or (%table-ref wide-row char #f)
              (let ((station (station-after automaton state char)))
                (spend-automaton-words! automaton 6)
                (set-automaton-state-wide-row! state wide-row)
                (%table-set! wide-row char station)
                station))))))

(define (answer-question automaton question subject index)
  (let ((answer ((question-test question) subject index)))
    (or (if answer (question-if-true question) (question-if-false question))
        (let ((station (expand-kernel automaton
                                      (question-kernel question)
                                      (alist-cons (question-test question)
                                                  answer
                                                  (question-answers question)))))
          (if answer
              (set-question-if-true! question station)
              (set-question-if-false! question station))
          station))))

;;; Running

;; Reads from `from` towards `to`. The results are the last place where a match ended, or #f, and
;; the place where reading stopped. If `ends` is a bytevector, it gets a 1 for each place of the
;; subject where a match ended.
(define (run-automaton automaton subject from to ends)
  (define text (subject-text subject))
  (define step (regexp-graph-step (automaton-graph automaton)))
  (define behind (if (eq? step 1) 0 1))

  (define (read-on row index found)
    (if (eq? index to)
        (values found index)
        (let* ((char (string-ref text (%fixnum- index behind)))
               (known (and (ascii? char) (vector-ref row (char->integer char))))
               (index (%fixnum+ index step)))
          (if (vector? known)
              (read-on known index found)
              (arrive (or known (extend-row automaton row char)) index found)))))

  (define (arrive station index found)
    (cond ((automaton-state? station)
           (let ((row (automaton-state-row station))
                 (found (if (automaton-state-accepts? station) index found)))
             (when (and ends (eq? found index))
               (bytevector-u8-set! ends (- index (subject-start subject)) 1))
             (if row (read-on row index found) (values found index))))
          ((vector? station) (read-on station index found))
          ((automaton-question? station)
           (arrive (answer-question automaton station subject index) index found))
          (else (let ((candidate ((automaton-skip automaton) text index to)))
                  (if candidate
                      (arrive (lookout-station station) candidate found)
                      (values found to))))))

  (arrive (entry-station automaton) from #f))

(define (automaton-match-end automaton subject from to)
  (let-values (((found stop) (run-automaton automaton subject from to #f)))
    found))
