(define-library (pronk ffi)
  (export
   c-function c-reentrant-function c-address c-library-address c-errno c-callback
   c-release-callback! c-export c-ref c-set! c-string c-bytevector))
