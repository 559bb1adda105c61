(define-library (rnrs unicode)
  (export char-upcase char-downcase char-titlecase char-foldcase char-ci=? char-ci<? char-ci>?
          char-ci<=? char-ci>=? char-alphabetic? char-whitespace? char-upper-case? char-lower-case?
          char-title-case? char-general-category (rename r6rs:char-numeric? char-numeric?)
          (rename r6rs:string-titlecase string-titlecase) string-upcase string-downcase
          string-foldcase string-ci=? string-ci<? string-ci>? string-ci<=? string-ci>=?
          string-normalize-nfd string-normalize-nfkd string-normalize-nfc string-normalize-nfkc))
