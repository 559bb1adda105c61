;;; SRFI 158: consuming generators, and accumulators.

(define (generator-fold combine seed source . more)
  (if (null? more)
      (let consume ((seed seed))
        (let ((item (source)))
          (if (%eof-object? item) seed (consume (combine item seed)))))
      (generator-fold (lambda (row seed) (apply combine (append row (list seed))))
                      seed
                      (generate-rows (cons source more)))))

(define (generator-for-each visit source . more)
  (if (null? more)
      (generator-fold (lambda (item seed) (visit item) seed) (%unspecified) source)
      (generator-for-each (lambda (row) (apply visit row)) (generate-rows (cons source more)))))

(define (generator->reverse-list source #!optional limit)
  (generator-fold cons '() (if (%absent? limit) source (gtake source limit))))

(define (generator->list source #!optional limit) (reverse (generator->reverse-list source limit)))
(define (generator->vector source #!optional limit) (list->vector (generator->list source limit)))

(define (add-character! char builder)
  (unless (%char? char) (wrong-operand "expected a character, got" char))
  (%string-builder-add! builder char 0 1)
  builder)

(define (generator->string source #!optional limit)
  (%string-builder->string (generator-fold add-character!
                                           (%make-string-builder)
                                           (if (%absent? limit) source (gtake source limit)))))

(define (generator->vector! items at source)
  (require-range at at (vector-length items))
  (generator-fold (lambda (item count)
                    (vector-set! items (+ at count) item)
                    (+ count 1))
                  0
                  (gtake source (- (vector-length items) at))))

(define (generator-map->list procedure source . more)
  (reverse (generator-fold (lambda (row results) (cons (apply procedure row) results))
                           '()
                           (generate-rows (cons source more)))))

(define (generator-count matches? source)
  (generator-fold (lambda (item total) (if (matches? item) (+ total 1) total)) 0 source))

(define (generator-find matches? source)
  (let ((item ((gfilter matches? source))))
    (and (not (%eof-object? item)) item)))

(define (generator-any test source)
  (let ((item (source)))
    (and (not (%eof-object? item))
         (or (test item) (generator-any test source)))))

(define (generator-every test source)
  (let consume ((result #t))
    (let ((item (source)))
      (if (%eof-object? item)
          result
          (let ((result (test item)))
            (and result (consume result)))))))

(define (generator-unfold source unfold . arguments)
  (apply unfold eof-object? (lambda (item) item) (lambda (item) (source)) (source) arguments))

;;; Accumulators

(define (make-accumulator combine seed finish)
  (lambda (item)
    (if (%eof-object? item) (finish seed) (set! seed (combine item seed)))))

(define (count-accumulator) (make-accumulator (lambda (item total) (+ total 1)) 0 values))
(define (sum-accumulator) (make-accumulator + 0 values))
(define (product-accumulator) (make-accumulator * 1 values))
(define (reverse-list-accumulator) (make-accumulator cons '() values))
(define (reverse-vector-accumulator) (make-accumulator cons '() list->vector))

(define (accumulate-in-order convert)
  (make-accumulator cons '() (lambda (reversed) (convert (reverse reversed)))))

(define (list-accumulator) (accumulate-in-order values))
(define (vector-accumulator) (accumulate-in-order list->vector))
(define (bytevector-accumulator) (accumulate-in-order (lambda (bytes) (apply bytevector bytes))))

(define (string-accumulator)
  (make-accumulator add-character! (%make-string-builder)
                    (lambda (builder) (%string-builder->string builder))))

(define (accumulate-into store! sequence at)
  (make-accumulator (lambda (item index) (store! sequence index item) (+ index 1))
                    at
                    (lambda (index) sequence)))

(define (vector-accumulator! items at) (accumulate-into vector-set! items at))
(define (bytevector-accumulator! bytes at) (accumulate-into bytevector-u8-set! bytes at))
