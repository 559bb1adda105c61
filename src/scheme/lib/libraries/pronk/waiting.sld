(define-library (pronk waiting)
  (export
   with-timeout timeout-error? (rename cancel-fiber! cancel!) cancelled-error?
   (rename select-event select) event? receive-event send-event join-event input-event timeout-event
   read-available))
