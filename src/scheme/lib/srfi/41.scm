;;; SRFI 41: streams.
;;;
;;; A stream holds a promise of either the empty list, or a pair of a promise of its first element
;;; and a stream of the rest. So a chain of `stream-lambda`s is forced in constant space.

(define-record-type stream (promise->stream promise) stream? (promise stream-promise))

(define-syntax lazy-stream
  (syntax-rules ()
    ((_ body ...) (promise->stream (delay-force (promise-of-stream (let () body ...)))))))

(define (promise-of-stream object)
  (unless (stream? object) (wrong-operand "expected a stream, got" object))
  (stream-promise object))

(define (forced-stream content) (promise->stream (make-promise-in-state 'done content)))
(define (stream-content stream) (force-promise (promise-of-stream stream)))
(define (first-of-content content) (force-promise (car content)))

;;; The primitives

(define stream-null (forced-stream '()))

(define-syntax stream-cons
  (syntax-rules ()
    ((_ first rest) (forced-stream (cons (delay first) (lazy-stream rest))))))

(define-syntax stream-lambda
  (syntax-rules ()
    ((_ formals body more ...) (lambda formals (lazy-stream body more ...)))))

(define (stream-null? object) (and (stream? object) (null? (stream-content object))))
(define (stream-pair? object) (and (stream? object) (pair? (stream-content object))))

(define (nonempty-content stream)
  (let ((content (stream-content stream)))
    (if (pair? content) content (%fail "the stream is empty" '()))))

(define (stream-car stream) (first-of-content (nonempty-content stream)))
(define (stream-cdr stream) (cdr (nonempty-content stream)))

;;; Syntax

(define-syntax define-stream
  (syntax-rules ()
    ((_ (name . formals) body more ...) (define name (stream-lambda formals body more ...)))))

(define-syntax stream-let
  (syntax-rules ()
    ((_ tag bindings body more ...) (let tag bindings (lazy-stream body more ...)))))

(define-syntax srfi-41:stream
  (syntax-rules ()
    ((_ element ...) (promises->stream (list (delay element) ...)))))

(define-syntax stream-of
  (syntax-rules ()
    ((_ element clause ...) (comprehension-onto stream-null element clause ...))))

;; `rest` gives the elements that follow.
(define-syntax comprehension-onto
  (syntax-rules (in is)
    ((_ rest element) (stream-cons element rest))
    ((_ rest element (variable in source) clause ...)
     (stream-let next ((stream source))
       (let ((content (stream-content stream)))
         (if (null? content)
             rest
             (let ((variable (first-of-content content)))
               (comprehension-onto (next (cdr content)) element clause ...))))))
    ((_ rest element (variable is value) clause ...)
     (let ((variable value)) (comprehension-onto rest element clause ...)))
    ((_ rest element test clause ...)
     (if test (comprehension-onto rest element clause ...) rest))))

(define-syntax stream-match
  (syntax-rules ()
    ((_ expression clause ...)
     (let ((stream expression))
       (promise-of-stream stream)
       (stream-clauses stream clause ...)))))

(define-syntax stream-clauses
  (syntax-rules ()
    ((_ stream) (wrong-operand "no pattern matches" stream))
    ((_ stream (pattern result) clause ...) (stream-clauses stream (pattern #t result) clause ...))
    ((_ stream (pattern fender result) clause ...)
     (let ((fail (lambda () (stream-clauses stream clause ...))))
       (stream-pattern stream pattern (if fender result (fail)) (fail))))))

(define-syntax stream-pattern
  (syntax-rules (_)
    ((keyword stream () success failure) (if (stream-null? stream) success failure))
    ((keyword stream (_ . pattern) success failure)
     (if (stream-pair? stream)
         (let ((rest (stream-cdr stream))) (stream-pattern rest pattern success failure))
         failure))
    ((keyword stream (variable . pattern) success failure)
     (if (stream-pair? stream)
         (let ((variable (stream-car stream)))
           (stream-pattern stream (_ . pattern) success failure))
         failure))
    ((keyword stream _ success failure) success)
    ((keyword stream variable success failure) (let ((variable stream)) success))))

;;; Making streams

(define (promises->stream promises)
  (fold-right (lambda (promise rest) (forced-stream (cons promise rest))) stream-null promises))

(define (list->stream elements)
  (unless (list? elements) (wrong-operand "expected a list, got" elements))
  (stream-unfold car pair? cdr elements))

(define (port->stream #!optional (port (current-input-port)))
  (unless (input-port? port) (wrong-operand "expected an input port, got" port))
  (stream-let next ()
    (let ((char (read-char port)))
      (if (eof-object? char) stream-null (stream-cons char (next))))))

(define (stream-unfold element continue? successor seed)
  (for-each require-procedure (list element continue? successor))
  (stream-let next ((seed seed))
    (if (continue? seed) (stream-cons (element seed) (next (successor seed))) stream-null)))

(define (stream-iterate successor seed) (stream-unfold values (lambda (seed) #t) successor seed))

(define (stream-constant . elements)
  (if (null? elements) stream-null (stream-unfold car pair? cdr (apply circular-list elements))))

(define (require-numbers . objects)
  (for-each (lambda (object) (unless (number? object) (wrong-operand "expected a number, got" object)))
            objects))

(define (stream-from first #!optional (step 1))
  (require-numbers first step)
  (stream-iterate (lambda (number) (+ number step)) first))

(define (stream-range first past #!optional (step (if (< first past) 1 -1)))
  (require-numbers first past step)
  (let ((before? (if (positive? step) < >)))
    (stream-unfold values (lambda (number) (before? number past))
                   (lambda (number) (+ number step)) first)))

(define (stream-unfolds generate seed)
  (define (results-from seed)
    (lazy-stream (let-values (((next . results) (generate seed)))
                   (stream-cons results (results-from next)))))
  (define (column all index)
    (lazy-stream (let ((result (list-ref (stream-car all) index)))
                   (cond ((pair? result) (stream-cons (car result) (column (stream-cdr all) index)))
                         ((null? result) stream-null)
                         (else (column (stream-cdr all) index))))))
  (require-procedure generate)
  (let ((all (results-from seed)))
    (apply values (list-tabulate (length (stream-car all)) (lambda (index) (column all index))))))

;;; Streams from streams

;; A stream that begins with the first element of some content, which it does not force.
(define (sharing-first content rest) (forced-stream (cons (car content) rest)))

(define (stream-concat streams)
  (promise-of-stream streams)
  (stream-let next ((current stream-null) (later streams))
    (let ((content (stream-content current)))
      (cond ((pair? content) (sharing-first content (next (cdr content) later)))
            ((stream-null? later) stream-null)
            (else (next (stream-car later) (stream-cdr later)))))))

;; The last stream is shared, so a recursion through it does not pile up.
(define (stream-append . streams)
  (for-each promise-of-stream streams)
  (stream-let next ((current stream-null) (later streams))
    (if (null? later)
        current
        (let ((content (stream-content current)))
          (if (pair? content)
              (sharing-first content (next (cdr content) later))
              (next (car later) (cdr later)))))))

(define (stream-take count stream)
  (require-count count)
  (promise-of-stream stream)
  (stream-let next ((count count) (stream stream))
    (let ((content (if (zero? count) '() (stream-content stream))))
      (if (null? content) stream-null (sharing-first content (next (- count 1) (cdr content)))))))

(define (stream-drop count stream)
  (require-count count)
  (promise-of-stream stream)
  (stream-let next ((count count) (stream stream))
    (if (or (zero? count) (stream-null? stream)) stream (next (- count 1) (stream-cdr stream)))))

;; Walks a stream lazily. `step` gets the content of each nonempty part, and the means to go on.
(define-inline (lazy-stream-walk procedure stream step)
  (require-procedure procedure)
  (promise-of-stream stream)
  (stream-let next ((stream stream))
    (let ((content (stream-content stream)))
      (if (null? content) stream-null (step content next)))))

(define (stream-take-while keep? stream)
  (lazy-stream-walk keep? stream
                    (lambda (content next)
                      (if (keep? (first-of-content content))
                          (sharing-first content (next (cdr content)))
                          stream-null))))

(define (stream-drop-while drop? stream)
  (lazy-stream-walk drop? stream
                    (lambda (content next)
                      (if (drop? (first-of-content content))
                          (next (cdr content))
                          (forced-stream content)))))

(define (stream-filter keep? stream)
  (lazy-stream-walk keep? stream
                    (lambda (content next)
                      (if (keep? (first-of-content content))
                          (sharing-first content (next (cdr content)))
                          (next (cdr content))))))

(define (stream-zip stream . others)
  (let ((streams (cons stream others)))
    (for-each promise-of-stream streams)
    (stream-let next ((streams streams))
      (if (any stream-null? streams)
          stream-null
          (stream-cons (map stream-car streams) (next (map stream-cdr streams)))))))

(define (stream-map transform stream . others)
  (if (null? others)
      (lazy-stream-walk transform stream
                        (lambda (content next)
                          (let ((first (car content)))
                            (forced-stream (cons (delay (transform (force-promise first)))
                                                 (next (cdr content)))))))
      (begin (require-procedure transform)
             (stream-map (lambda (elements) (apply transform elements))
                         (apply stream-zip stream others)))))

(define (stream-scan combine seed stream)
  (require-procedure combine)
  (promise-of-stream stream)
  (let next ((seed seed) (stream stream))
    (stream-cons seed (if (stream-null? stream)
                          stream-null
                          (next (combine seed (stream-car stream)) (stream-cdr stream))))))

(define (stream-reverse stream)
  (promise-of-stream stream)
  (lazy-stream (fold-contents sharing-first stream-null stream)))

;;; Using streams up

(define (fold-contents combine seed stream)
  (let ((content (stream-content stream)))
    (if (null? content) seed (fold-contents combine (combine content seed) (cdr content)))))

(define (stream-fold combine seed stream)
  (require-procedure combine)
  (fold-contents (lambda (content seed) (combine seed (first-of-content content))) seed stream))

(define (stream-length stream) (fold-contents (lambda (content count) (+ count 1)) 0 stream))

(define (stream-for-each visit stream . others)
  (stream-fold (lambda (seed result) seed) (%unspecified) (apply stream-map visit stream others)))

(define (stream-ref stream index)
  (let ((content (stream-content (stream-drop index stream))))
    (if (null? content)
        (wrong-operand "the stream ends before index" index)
        (first-of-content content))))

;; Programs give the count on either side.
(define (stream->list first #!optional second)
  (let ((stream (cond ((%absent? second) first)
                      ((stream? first) (stream-take second first))
                      (else (stream-take first second)))))
    (reverse (stream-fold (lambda (earlier element) (cons element earlier)) '() stream))))
