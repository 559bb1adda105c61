(define-library (pronk fibers)
  (export
   run-fibers (rename spawn-fiber spawn) (rename yield-fiber yield) (rename join-fiber join)
   (rename sleep-fiber sleep) fiber? fiber-done? make-channel channel? channel-send!
   channel-receive! channel-close! deadlock-error?))
