(define-library (srfi 130)
  (export
   string-cursor? string-cursor-start (rename string-length string-cursor-end) string-cursor-next
   string-cursor-prev string-cursor-forward string-cursor-back (rename = string-cursor=?)
   (rename < string-cursor<?) (rename > string-cursor>?) (rename <= string-cursor<=?)
   (rename >= string-cursor>=?) string-cursor-diff string-cursor->index
   (rename string-cursor->index string-index->cursor) (rename string->list string->list/cursors)
   (rename string->vector string->vector/cursors) (rename string-ref string-ref/cursor)
   (rename substring substring/cursors) (rename string-copy string-copy/cursors) string-null?
   string-every string-any string-tabulate string-unfold string-unfold-right reverse-list->string
   string-join string-take string-take-right string-drop string-drop-right string-pad
   string-pad-right string-trim string-trim-right string-trim-both string-prefix-length
   string-suffix-length string-prefix? string-suffix? string-contains string-reverse
   string-concatenate string-concatenate-reverse string-fold string-fold-right string-count
   string-replace string-filter (rename srfi-130:string-index string-index)
   (rename srfi-130:string-index-right string-index-right) (rename srfi-130:string-skip string-skip)
   (rename srfi-130:string-skip-right string-skip-right) string-contains-right
   (rename string-for-each-index string-for-each-cursor) (rename xsubstring string-replicate)
   string-split (rename string-delete string-remove)))
