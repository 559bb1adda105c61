;;; What each built-in library exports. The names are defined in the other files of this folder.

(define-library (scheme base)
  (export
   * + - ... / < <= = => > >= _ abs and append apply assoc assq assv begin binary-port? boolean=?
   boolean? bytevector bytevector-append bytevector-copy bytevector-copy! bytevector-length
   bytevector-u8-ref bytevector-u8-set! bytevector? caar cadr call-with-current-continuation
   call-with-port call-with-values (rename call-with-current-continuation call/cc) car case cdar
   cddr cdr ceiling char->integer char-ready? char<=? char<? char=? char>=? char>? char?
   close-input-port close-output-port close-port complex? cond cond-expand cons current-error-port
   current-input-port current-output-port define define-record-type define-syntax define-values
   denominator do dynamic-wind else eof-object eof-object? eq? equal? eqv? error
   error-object-irritants error-object-message error-object? even? exact exact-integer-sqrt
   exact-integer? exact? expt features file-error? floor floor-quotient floor-remainder floor/
   flush-output-port for-each gcd get-output-bytevector get-output-string guard if include
   include-ci inexact inexact? input-port-open? input-port? integer->char integer? lambda lcm
   length let let* let*-values let-syntax let-values letrec letrec* letrec-syntax list list->string
   list->vector list-copy list-ref list-set! list-tail list? make-bytevector make-list
   make-parameter make-string make-vector map max member memq memv min modulo negative? newline not
   null? number->string number? numerator odd? open-input-bytevector open-input-string
   open-output-bytevector open-output-string or output-port-open? output-port? pair? parameterize
   peek-char peek-u8 port? positive? procedure? quasiquote quote quotient raise raise-continuable
   rational? rationalize read-bytevector read-bytevector! read-char read-error? read-line
   read-string read-u8 real? remainder reverse round set! set-car! set-cdr! square string
   string->list string->number string->symbol string->utf8 string->vector string-append string-copy
   string-copy! string-fill! string-for-each string-length string-map string-ref string-set!
   string<=? string<? string=? string>=? string>? string? substring symbol->string symbol=? symbol?
   syntax-error syntax-rules textual-port? truncate truncate-quotient truncate-remainder truncate/
   u8-ready? unless unquote unquote-splicing utf8->string values vector vector->list vector->string
   vector-append vector-copy vector-copy! vector-fill! vector-for-each vector-length vector-map
   vector-ref vector-set! vector? when with-exception-handler write-bytevector write-char
   write-string write-u8 zero?))

(define-library (scheme case-lambda)
  (export case-lambda))

(define-library (scheme char)
  (export
   char-alphabetic? char-ci<=? char-ci<? char-ci=? char-ci>=? char-ci>? char-downcase char-foldcase
   char-lower-case? char-numeric? char-upcase char-upper-case? char-whitespace? digit-value
   string-ci<=? string-ci<? string-ci=? string-ci>=? string-ci>? string-downcase string-foldcase
   string-upcase))

(define-library (scheme complex)
  (export angle imag-part magnitude make-polar make-rectangular real-part))

(define-library (scheme cxr)
  (export
   caaar caadr cadar caddr cdaar cdadr cddar cdddr caaaar caaadr caadar caaddr cadaar cadadr caddar
   cadddr cdaaar cdaadr cdadar cdaddr cddaar cddadr cdddar cddddr))

(define-library (scheme eval)
  (export environment eval))

(define-library (scheme file)
  (export
   call-with-input-file call-with-output-file delete-file file-exists? open-binary-input-file
   open-binary-output-file open-input-file open-output-file with-input-from-file
   with-output-to-file))

(define-library (scheme inexact)
  (export acos asin atan cos exp finite? infinite? log nan? sin sqrt tan))

(define-library (scheme lazy)
  (export delay delay-force force make-promise promise?))

(define-library (scheme load)
  (export load))

(define-library (scheme process-context)
  (export command-line emergency-exit exit get-environment-variable get-environment-variables))

(define-library (scheme read)
  (export read))

(define-library (scheme repl)
  (export interaction-environment))

(define-library (scheme time)
  (export current-jiffy current-second jiffies-per-second))

(define-library (scheme write)
  (export display write write-shared write-simple))

(define-library (scheme r5rs)
  (export
   * + - ... / < <= = => > >= _ abs acos and angle append apply asin assoc assq assv atan begin
   boolean? caaaar caaadr caaar caadar caaddr caadr caar cadaar cadadr cadar caddar cadddr caddr
   cadr call-with-current-continuation call-with-input-file call-with-output-file call-with-values
   car case cdaaar cdaadr cdaar cdadar cdaddr cdadr cdar cddaar cddadr cddar cdddar cddddr cdddr
   cddr cdr ceiling char->integer char-alphabetic? char-ci<=? char-ci<? char-ci=? char-ci>=?
   char-ci>? char-downcase char-lower-case? char-numeric? char-ready? char-upcase char-upper-case?
   char-whitespace? char<=? char<? char=? char>=? char>? char? close-input-port close-output-port
   complex? cond cons cos current-input-port current-output-port define define-syntax delay
   denominator display do dynamic-wind else eof-object? eq? equal? eqv? eval even?
   (rename inexact exact->inexact) exact? exp expt floor for-each force gcd if imag-part
   (rename exact inexact->exact) inexact? input-port? integer->char integer?
   interaction-environment lambda lcm length let let* let-syntax letrec letrec-syntax list
   list->string list->vector list-ref list-tail list? load log magnitude make-polar
   make-rectangular make-string make-vector map max member memq memv min modulo negative? newline
   not null-environment null? number->string number? numerator odd? open-input-file
   open-output-file or output-port? pair? peek-char positive? procedure? quasiquote quote quotient
   rational? rationalize read read-char real-part real? remainder reverse round
   scheme-report-environment set! set-car! set-cdr! sin sqrt string string->list string->number
   string->symbol string-append string-ci<=? string-ci<? string-ci=? string-ci>=? string-ci>?
   string-copy string-fill! string-length string-ref string-set! string<=? string<? string=?
   string>=? string>? string? substring symbol->string symbol? syntax-rules tan truncate unquote
   unquote-splicing values vector vector->list vector-fill! vector-length vector-ref vector-set!
   vector? with-input-from-file with-output-to-file write write-char zero?))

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

(define-library (srfi 2)
  (export and-let*))

(define-library (srfi 8)
  (export receive))

(define-library (srfi 26)
  (export cut cute <> <...>))

(define-library (srfi 27)
  (export
   random-integer random-real default-random-source make-random-source random-source?
   random-source-state-ref random-source-state-set! random-source-randomize!
   random-source-pseudo-randomize! random-source-make-integers random-source-make-reals))

(define-library (srfi 69)
  (export
   make-hash-table hash-table? alist->hash-table hash-table-equivalence-function
   hash-table-hash-function hash-table-ref hash-table-ref/default hash-table-set!
   hash-table-delete! hash-table-exists? hash-table-update! hash-table-update!/default
   hash-table-size hash-table-keys hash-table-values hash-table-walk hash-table-fold
   hash-table->alist hash-table-copy hash-table-merge! hash string-hash string-ci-hash
   hash-by-identity))

(define-library (srfi 124)
  (export
   ephemeron? make-ephemeron ephemeron-broken? ephemeron-key ephemeron-datum reference-barrier))

(define-library (srfi 132)
  (export
   list-sorted? vector-sorted? list-sort (rename list-sort list-stable-sort)
   (rename list-sort list-sort!) (rename list-sort list-stable-sort!) vector-sort
   (rename vector-sort vector-stable-sort) vector-sort! (rename vector-sort! vector-stable-sort!)
   list-merge list-merge! vector-merge vector-merge! list-delete-neighbor-dups
   list-delete-neighbor-dups! vector-delete-neighbor-dups vector-delete-neighbor-dups!
   vector-find-median vector-find-median! vector-select! vector-separate!))

(define-library (srfi 133)
  (export
   make-vector vector vector-unfold vector-unfold-right vector-copy vector-reverse-copy
   vector-append vector-concatenate vector-append-subvectors vector? vector-empty? vector=
   vector-ref vector-length vector-fold vector-fold-right vector-map vector-map! vector-for-each
   vector-count vector-cumulate vector-index vector-index-right vector-skip vector-skip-right
   vector-binary-search vector-any vector-every vector-partition vector-set! vector-swap!
   vector-fill! vector-reverse! vector-copy! vector-reverse-copy! vector-unfold!
   vector-unfold-right! vector->list reverse-vector->list list->vector reverse-list->vector
   vector->string string->vector))

(define-library (srfi 151)
  (export
   bitwise-not bitwise-and bitwise-ior bitwise-xor bitwise-eqv bitwise-nand bitwise-nor
   bitwise-andc1 bitwise-andc2 bitwise-orc1 bitwise-orc2 arithmetic-shift bit-count integer-length
   bitwise-if bit-set? copy-bit bit-swap any-bit-set? every-bit-set? first-set-bit bit-field
   bit-field-any? bit-field-every? bit-field-clear bit-field-set bit-field-replace
   bit-field-replace-same bit-field-rotate bit-field-reverse bits->list list->bits bits->vector
   vector->bits bits bitwise-fold bitwise-for-each bitwise-unfold make-bitwise-generator))

(define-library (srfi 158)
  (export
   generator circular-generator make-iota-generator make-range-generator make-coroutine-generator
   list->generator vector->generator reverse-vector->generator string->generator
   bytevector->generator make-for-each-generator make-unfold-generator gcons* gappend gflatten
   ggroup gmerge gmap gcombine gfilter gremove gstate-filter gtake gdrop gtake-while gdrop-while
   gdelete gdelete-neighbor-dups gindex gselect generator->list generator->reverse-list
   generator->vector generator->vector! generator->string generator-fold generator-for-each
   generator-map->list generator-find generator-count generator-any generator-every
   generator-unfold make-accumulator count-accumulator list-accumulator reverse-list-accumulator
   vector-accumulator reverse-vector-accumulator vector-accumulator! string-accumulator
   bytevector-accumulator bytevector-accumulator! sum-accumulator product-accumulator))

(define-library (pronk control)
  (export
   make-prompt-tag call-with-prompt abort-to-prompt reset shift call-with-escape-continuation
   (rename call-with-escape-continuation call/ec) let/ec))

(define-library (pronk effects)
  (export make-effect define-effect effect? effect-name perform handle handle-shallow))

(define-library (pronk fibers)
  (export
   run-fibers (rename spawn-fiber spawn) (rename yield-fiber yield) (rename join-fiber join)
   (rename sleep-fiber sleep) fiber? fiber-done? make-channel channel? channel-send!
   channel-receive! channel-close! deadlock-error?))

(define-library (pronk ffi)
  (export
   c-function c-reentrant-function c-address c-library-address c-errno c-callback
   c-release-callback! c-export c-ref c-set! c-string c-bytevector))
