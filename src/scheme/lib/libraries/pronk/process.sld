(define-library (pronk process)
  (export
   run-process process->string shell-command start-process process? process-id process-input
   process-output process-error process-status wait-for-process signal-process
   system-error? system-error-call system-error-path system-error-number system-error-name
   system-error-reason))
