;;; SRFI 1: lists as sets. `same?` gets an element of an earlier list first, except in `lset-xor`.

(define (adjoin same? item set)
  (if (first-tail (known set) (same? known item)) set (cons item set)))

(define (subset? same? smaller larger)
  (not (first-tail (item smaller) (not (member item larger same?)))))

(define (flipped procedure) (lambda (a b) (procedure b a)))

(define (lset<= same? . sets)
  (each-to-next? (lambda (a b) (subset? same? a b)) sets))

(define (lset= same? . sets)
  (each-to-next? (lambda (a b) (and (subset? same? a b) (subset? (flipped same?) b a))) sets))

(define (adjoin-all same? set items)
  (fold (lambda (item set) (adjoin same? item set)) set items))

(define (lset-adjoin same? set . items) (adjoin-all same? set items))

(define (lset-union same? . sets)
  (reduce (lambda (set union) (if (null? union) set (adjoin-all same? union set))) '() sets))

(define (in-none? same? sets)
  (lambda (item) (not (any (lambda (set) (member item set same?)) sets))))

(define (lset-intersection same? set . others)
  (filter (lambda (item) (every (lambda (other) (member item other same?)) others)) set))

(define (lset-difference same? set . others) (filter (in-none? same? others) set))
(define (lset-diff+intersection same? set . others) (partition (in-none? same? others) set))

(define (lset-xor same? . sets)
  (reduce (lambda (later earlier)
            (append-reverse (lset-difference same? earlier later)
                            (lset-difference same? later earlier)))
          '()
          sets))
