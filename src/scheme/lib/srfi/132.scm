;;; SRFI 132: sorting. Every sort is a merge sort, so stable, and O(n log n) at worst.

;;; Lists

(define (list-sorted? less? items)
  (each-to-next? (lambda (a b) (not (less? b a))) items))

(define (list-merge less? lefts rights)
  (let merge ((lefts lefts) (rights rights))
    (cond ((null-list? lefts) rights)
          ((null-list? rights) lefts)
          ((less? (car rights) (car lefts)) (cons (car rights) (merge lefts (cdr rights))))
          (else (cons (car lefts) (merge (cdr lefts) rights))))))

(define (list-merge! less? lefts rights)
  (let ((head (list #f)))
    (let merge ((last head) (lefts lefts) (rights rights))
      (cond ((null-list? lefts) (set-cdr! last rights))
            ((null-list? rights) (set-cdr! last lefts))
            ((less? (car rights) (car lefts))
             (set-cdr! last rights)
             (merge rights lefts (cdr rights)))
            (else (set-cdr! last lefts)
                  (merge lefts (cdr lefts) rights))))
    (cdr head)))

(define (list-sort less? items)
  ;; A copy of the items that are already in order, and the items after them.
  (define (first-run items)
    (let scan ((last items) (size 1))
      (if (and (pair? (cdr last)) (not (less? (cadr last) (car last))))
          (scan (cdr last) (%fixnum+ size 1))
          (values (take items size) (cdr last)))))
  ;; The same for up to two to the `depth` such runs, merged.
  (define (merge-runs items depth)
    (if (eq? depth 0)
        (first-run items)
        (let-values (((lefts rest) (merge-runs items (- depth 1))))
          (if (null? rest)
              (values lefts rest)
              (let-values (((rights rest) (merge-runs rest (- depth 1))))
                (values (list-merge less? lefts rights) rest))))))
  (require-procedure less?)
  (if (null? items)
      items
      (let-values (((sorted rest) (merge-runs items (integer-length (length items)))))
        sorted)))

(define (list-delete-neighbor-dups same? items)
  (if (null-list? items)
      '()
      (let walk ((kept (car items)) (rest (cdr items)))
        (cond ((null-list? rest) (list kept))
              ((same? kept (car rest)) (walk kept (cdr rest)))
              (else (cons kept (walk (car rest) (cdr rest))))))))

(define (list-delete-neighbor-dups! same? items)
  (do ((kept items (cdr kept)))
      ((null-list? kept) items)
    (set-cdr! kept (drop-while (lambda (item) (same? (car kept) item)) (cdr kept)))))

;;; Vectors

(define (vector-sorted? less? items #!optional (start 0) (end (vector-length items)))
  (require-range start end (vector-length items))
  (let check ((index (+ start 1)))
    (or (>= index end)
        (and (not (less? (vector-ref items index) (vector-ref items (- index 1))))
             (check (+ index 1))))))

(define (merge-ranges! less? to at lefts left left-end rights right right-end)
  (let merge ((at at) (left left) (right right))
    (cond ((eq? left left-end) (vector-copy! to at rights right right-end))
          ((eq? right right-end) (vector-copy! to at lefts left left-end))
          (else
           (let ((a (vector-ref lefts left)) (b (vector-ref rights right)))
             (cond ((less? b a) (vector-set! to at b) (merge (+ at 1) left (+ right 1)))
                   (else (vector-set! to at a) (merge (+ at 1) (+ left 1) right))))))))

(define (vector-merge! less? to lefts rights
                       #!optional (at 0) (left 0) (left-end (vector-length lefts))
                       (right 0) (right-end (vector-length rights)))
  (require-range left left-end (vector-length lefts))
  (require-range right right-end (vector-length rights))
  (require-range at (+ at (- left-end left) (- right-end right)) (vector-length to))
  (merge-ranges! less? to at lefts left left-end rights right right-end))

(define (vector-merge less? lefts rights #!optional left left-end right right-end)
  (let* ((lefts (vector-copy lefts left left-end))
         (rights (vector-copy rights right right-end))
         (result (make-vector (+ (vector-length lefts) (vector-length rights)))))
    (vector-merge! less? result lefts rights)
    result))

(define (insertion-sort! less? items start end)
  (do ((next (+ start 1) (+ next 1)))
      ((>= next end))
    (let ((item (vector-ref items next)))
      (let shift ((hole next))
        (if (and (< start hole) (less? item (vector-ref items (- hole 1))))
            (begin (vector-set! items hole (vector-ref items (- hole 1)))
                   (shift (- hole 1)))
            (vector-set! items hole item))))))

(define (vector-sort! less? items #!optional (start 0) (end (vector-length items)))
  (require-procedure less?)
  (require-range start end (vector-length items))
  ;; The left half of each merge waits here, while the right half is merged where it lies.
  (let ((spare (make-vector (quotient (- end start) 2))))
    (let sort ((start start) (end end))
      (if (<= (- end start) 8)
          (insertion-sort! less? items start end)
          (let* ((half (quotient (- end start) 2)) (middle (+ start half)))
            (sort start middle)
            (sort middle end)
            (when (less? (vector-ref items middle) (vector-ref items (- middle 1)))
              (vector-copy! spare 0 items start middle)
              (merge-ranges! less? items start spare 0 half items middle end)))))))

(define (vector-sort less? items #!optional start end)
  (let ((result (vector-copy items start end)))
    (vector-sort! less? result)
    result))

(define (vector-delete-neighbor-dups! same? items #!optional (start 0) (end (vector-length items)))
  (require-range start end (vector-length items))
  (let pack ((from start) (to start))
    (cond ((= from end) to)
          ((and (< start to) (same? (vector-ref items (- to 1)) (vector-ref items from)))
           (pack (+ from 1) to))
          (else (vector-set! items to (vector-ref items from))
                (pack (+ from 1) (+ to 1))))))

(define (vector-delete-neighbor-dups same? items #!optional start end)
  (let ((copy (vector-copy items start end)))
    (vector-copy copy 0 (vector-delete-neighbor-dups! same? copy))))

;;; Selection

;; Gathers the elements that are less than the pivot, then those like it, then the greater ones.
;; Gives the bounds of the middle group.
(define (partition-around! less? pivot items start end)
  (let scan ((low start) (index start) (high end))
    (cond ((= index high) (values low high))
          ((less? (vector-ref items index) pivot)
           (vector-swap! items low index)
           (scan (+ low 1) (+ index 1) high))
          ((less? pivot (vector-ref items index))
           (vector-swap! items index (- high 1))
           (scan low index (- high 1)))
          (else (scan low (+ index 1) high)))))

;; Quickselect, which falls back on sorting if its pivots are unlucky for too long.
(define (vector-separate! less? items rank #!optional (start 0) (end (vector-length items)))
  (require-range start end (vector-length items))
  (require-count rank)
  (when (> rank (- end start)) (wrong-operand "there are too few elements for the rank" rank))
  (let ((target (+ start rank)))
    (let narrow ((start start) (end end) (budget (* 8 (- end start))))
      (cond ((>= target end))
            ((< budget 0) (vector-sort! less? items start end))
            (else
             (let*-values (((pivot) (vector-ref items (quotient (+ start end) 2)))
                           ((low high) (partition-around! less? pivot items start end))
                           ((budget) (- budget (- end start))))
               (cond ((< target low) (narrow start low budget))
                     ((>= target high) (narrow high end budget)))))))))

(define (vector-select! less? items rank #!optional (start 0) (end (vector-length items)))
  (vector-separate! less? items rank start end)
  (when (= rank (- end start)) (wrong-operand "there are too few elements for the rank" rank))
  (vector-ref items (+ start rank)))

(define (median-by element-of-rank size if-empty mean)
  (cond ((= size 0) if-empty)
        ((odd? size) (element-of-rank (quotient size 2)))
        (else (let* ((below (element-of-rank (- (quotient size 2) 1)))
                     (above (element-of-rank (quotient size 2))))
                (if (%absent? mean) (/ (+ below above) 2) (mean below above))))))

(define (vector-find-median less? items if-empty #!optional mean)
  (let ((copy (vector-copy items)))
    (median-by (lambda (rank) (vector-select! less? copy rank))
               (vector-length copy) if-empty mean)))

(define (vector-find-median! less? items if-empty #!optional mean)
  (vector-sort! less? items)
  (median-by (lambda (rank) (vector-ref items rank)) (vector-length items) if-empty mean))
