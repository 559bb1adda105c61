(define-library (pronk workers)
  (export
   spawn-worker join-worker worker? make-worker-channel worker-channel? worker-channel-send!
   worker-channel-receive! worker-channel-close! worker-join-event worker-receive-event parallel-map
   worker-count processor-count deadlock-error?))
