;;; What a script has without an import, besides the report's names. A further name could change
;;; what an existing script means, so this list does not grow.

(define-library (script)
  (export-from
   (srfi 1) (srfi 2) (srfi 8) (srfi 26) (srfi 27) (srfi 69) (srfi 124) (srfi 132) (srfi 133)
   (srfi 151) (srfi 158) (pronk control) (pronk effects) (pronk ffi)
   (only (pronk fibers)
         run-fibers spawn yield join sleep fiber? fiber-done? make-channel channel? channel-send!
         channel-receive! channel-close! deadlock-error?)))
