;;; SRFI 158: generators made from other generators.

;; Takes the next item of `source` for the body. At the end of `source`, gives that end.
(define-syntax with-next
  (syntax-rules ()
    ((_ (item source) body ...)
     (let ((item (source)))
       (if (%eof-object? item) item (begin body ...))))))

;; The generator of lists of one item from each source, which ends when any of them does.
(define (generate-rows sources)
  (lambda ()
    (let gather ((rest sources) (row '()))
      (if (null? rest)
          (reverse row)
          (with-next (item (car rest)) (gather (cdr rest) (cons item row)))))))

;; The items of each generator that `sources` generates.
(define (generate-in-turn sources)
  (let ((current (generator)))
    (define (next)
      (let ((item (current)))
        (if (%eof-object? item)
            (with-next (source sources)
              (set! current source)
              (next))
            item)))
    next))

(define (gappend . sources) (generate-in-turn (list->generator sources)))
(define (gflatten lists) (generate-in-turn (gmap list->generator lists)))

(define (gcons* first . more)
  (let ((rest (cons first more))) ; the items that are left, then the generator
    (require-procedure (last rest))
    (lambda ()
      (let ((next (car rest)))
        (cond ((null? (cdr rest)) (next))
              (else (set! rest (cdr rest))
                    next))))))

(define (ggroup source size #!optional padding)
  (require-count size)
  (lambda ()
    (let ((group (generator->list source size)))
      (cond ((null? group) (%eof))
            ((%absent? padding) group)
            (else (append group (make-list (- size (length group)) padding)))))))

(define (merge-two-generators less? lefts rights)
  ;; Each of these is the list of an item that has been taken and not yet given, or is empty.
  (let ((left '()) (right '()))
    (lambda ()
      (when (null? left) (set! left (list (lefts))))
      (when (null? right) (set! right (list (rights))))
      (let ((a (car left)) (b (car right)))
        (cond ((and (not (%eof-object? b)) (or (%eof-object? a) (less? b a))) (set! right '()) b)
              (else (set! left '()) a))))))

(define (gmerge less? source . more)
  (let merge ((sources (cons source more)) (size (+ 1 (length more))))
    (if (= size 1)
        (car sources)
        (let ((half (quotient size 2)))
          (merge-two-generators less?
                                (merge sources half)
                                (merge (list-tail sources half) (- size half)))))))

(define (gmap procedure source . more)
  (if (null? more)
      (lambda () (with-next (item source) (procedure item)))
      (gmap (lambda (row) (apply procedure row)) (generate-rows (cons source more)))))

(define (gcombine procedure seed source . more)
  (gmap (lambda (row)
          (let-values (((item next-seed) (apply procedure (append row (list seed)))))
            (set! seed next-seed)
            item))
        (generate-rows (cons source more))))

;;; Leaving items out

(define (gfilter keep? source)
  (define (next) (with-next (item source) (if (keep? item) item (next))))
  next)

(define (gremove drop? source) (gfilter (lambda (item) (not (drop? item))) source))

(define (gstate-filter procedure seed source)
  (gfilter (lambda (item)
             (let-values (((keep? next-seed) (procedure item seed)))
               (set! seed next-seed)
               keep?))
           source))

(define (gtake source size #!optional (padding (%eof)))
  (require-count size)
  (lambda ()
    (cond ((= size 0) (%eof))
          (else (set! size (- size 1))
                (let ((item (source)))
                  (if (%eof-object? item) padding item))))))

(define (gdrop source size)
  (require-count size)
  (gstate-filter (lambda (item left) (values (= left 0) (max 0 (- left 1)))) size source))

(define (gtake-while keep? source)
  (ending-for-good (lambda () (with-next (item source) (if (keep? item) item (%eof))))))

(define (gdrop-while drop? source)
  (gstate-filter (lambda (item begun?)
                   (let ((keep? (or begun? (not (drop? item)))))
                     (values keep? keep?)))
                 #f
                 source))

(define (gdelete object source #!optional (same? equal?))
  (gremove (lambda (item) (same? object item)) source))

(define (gdelete-neighbor-dups source #!optional (same? equal?))
  (gstate-filter (lambda (item kept)
                   (if (and (not (%eof-object? kept)) (same? kept item))
                       (values #f kept)
                       (values #t item)))
                 (%eof)
                 source))

(define (gindex items indices)
  (let ((position 0))
    (ending-for-good
     (lambda ()
       (with-next (index indices)
         (when (< index position) (wrong-operand "expected increasing indices, got" index))
         (let skip ()
           (with-next (item items)
             (set! position (+ position 1))
             (if (> position index) item (skip)))))))))

(define (gselect items truths)
  (gmap car (gfilter cadr (generate-rows (list items truths)))))
