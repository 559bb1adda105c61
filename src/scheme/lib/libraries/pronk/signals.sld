(define-library (pronk signals)
  (export open-signal-port read-signal wait-for-signal))
