(define-library (srfi 13)
  (export
   string? make-string string string->list list->string string-length string-ref string-set!
   string-copy string-copy! string-fill! string-append string-map string-for-each
   (rename srfi-13:string-upcase string-upcase) (rename srfi-13:string-downcase string-downcase)
   string-hash string-null? string-every string-any string-tabulate string-unfold
   string-unfold-right reverse-list->string string-join string-take string-take-right string-drop
   string-drop-right string-pad string-pad-right string-trim string-trim-right string-trim-both
   string-prefix-length string-suffix-length string-prefix? string-suffix? string-contains
   string-reverse string-concatenate string-concatenate-reverse string-fold string-fold-right
   string-count string-replace string-filter (rename substring substring/shared)
   (rename string-append string-append/shared) (rename string-concatenate string-concatenate/shared)
   (rename string-concatenate-reverse string-concatenate-reverse/shared) string-compare
   string-compare-ci string= string<> string< string> string<= string>= string-ci= string-ci<>
   string-ci< string-ci> string-ci<= string-ci>= string-hash-ci string-prefix-length-ci
   string-suffix-length-ci string-prefix-ci? string-suffix-ci? string-index string-index-right
   string-skip string-skip-right string-contains-ci string-titlecase string-titlecase!
   string-upcase! string-downcase! string-reverse! string-map! string-for-each-index xsubstring
   string-xcopy! string-tokenize string-delete string-parse-start+end string-parse-final-start+end
   let-string-start+end check-substring-spec substring-spec-ok? make-kmp-restart-vector kmp-step
   string-kmp-partial-search))
