(define-library (srfi 1)
  (export
   ;; Constructors and predicates.
   cons list xcons cons* make-list list-tabulate list-copy circular-list iota pair? null?
   (rename list? proper-list?) circular-list? dotted-list? not-pair? null-list? list=
   ;; Selectors.
   car cdr caar cadr cdar cddr caaar caadr cadar caddr cdaar cdadr cddar cdddr caaaar caaadr caadar
   caaddr cadaar cadadr caddar cadddr cdaaar cdaadr cdadar cdaddr cddaar cddadr cdddar cddddr
   list-ref (rename car first) (rename cadr second) (rename caddr third) (rename cadddr fourth)
   fifth sixth seventh eighth ninth tenth car+cdr take (rename list-tail drop) take-right
   drop-right take! drop-right! split-at split-at! last last-pair
   ;; Whole lists.
   length length+ append concatenate reverse append! concatenate! reverse! append-reverse
   append-reverse! zip unzip1 unzip2 unzip3 unzip4 unzip5 count set-car! set-cdr!
   ;; Folds and maps.
   map for-each fold unfold pair-fold reduce fold-right unfold-right pair-fold-right reduce-right
   append-map (rename append-map append-map!) map! pair-for-each filter-map
   (rename map map-in-order)
   ;; Filters and searches.
   filter partition remove filter! (rename partition partition!) remove! member memq memv find
   find-tail any every list-index take-while drop-while (rename take-while take-while!) span break
   (rename span span!) (rename break break!) delete delete-duplicates delete!
   (rename delete-duplicates delete-duplicates!)
   ;; Association lists and sets.
   assoc assq assv alist-cons alist-copy alist-delete (rename alist-delete alist-delete!) lset<=
   lset= lset-adjoin lset-union (rename lset-union lset-union!) lset-intersection
   (rename lset-intersection lset-intersection!) lset-difference
   (rename lset-difference lset-difference!) lset-xor (rename lset-xor lset-xor!)
   lset-diff+intersection (rename lset-diff+intersection lset-diff+intersection!)))
