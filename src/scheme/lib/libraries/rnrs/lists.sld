(define-library (rnrs lists)
  (export find for-all exists filter partition fold-left (rename r6rs:fold-right fold-right) remp
          (rename r6rs:remove remove) remv remq memp member memv memq assp assoc assv assq cons*))
