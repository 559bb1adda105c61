(define-library (rnrs arithmetic flonums)
  (export flonum? fl=? fl<? fl>? fl<=? fl>=? flinteger? flzero? flpositive? flnegative? flodd?
          fleven? flfinite? flinfinite? flnan? fl+ fl* fl- fl/ flabs flnumerator fldenominator
          flfloor flceiling fltruncate flround flexp fllog flsin flcos fltan flasin flacos flatan
          flsqrt flexpt real->flonum fixnum->flonum (rename r6rs:flmax flmax)
          (rename r6rs:flmin flmin) fldiv-and-mod fldiv flmod fldiv0-and-mod0 fldiv0 flmod0
          &no-infinities make-no-infinities-violation no-infinities-violation? &no-nans
          make-no-nans-violation no-nans-violation?))
