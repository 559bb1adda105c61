;;; Passes numbers down a pipeline of cooperative threads joined by synchronous channels: a
;;; scheduler made from call/cc.
;;;
;;; kind: call/cc
;;; input: (100 50000)
;;; answer: 1497475000

(define-record-type queue
  (make-queue front back)
  queue?
  (front queue-front set-queue-front!)
  (back queue-back set-queue-back!))

(define (empty-queue) (make-queue '() '()))

(define (queue-empty? line)
  (and (null? (queue-front line)) (null? (queue-back line))))

(define (enqueue! line item)
  (set-queue-back! line (cons item (queue-back line))))

(define (dequeue! line)
  (when (null? (queue-front line))
    (set-queue-front! line (reverse (queue-back line)))
    (set-queue-back! line '()))
  (let ((front (queue-front line)))
    (set-queue-front! line (cdr front))
    (car front)))

(define ready (empty-queue))

(define (switch!) ((dequeue! ready)))

(define (spawn! work)
  (enqueue! ready (lambda () (work) (switch!))))

(define-record-type channel
  (make-channel senders receivers)
  channel?
  (senders channel-senders)
  (receivers channel-receivers))

(define (open-channel) (make-channel (empty-queue) (empty-queue)))

(define (send! pipe message)
  (if (queue-empty? (channel-receivers pipe))
      (call/cc (lambda (sender)
                 (enqueue! (channel-senders pipe) (cons sender message))
                 (switch!)))
      (let ((receiver (dequeue! (channel-receivers pipe))))
        (enqueue! ready (lambda () (receiver message))))))

(define (receive! pipe)
  (if (queue-empty? (channel-senders pipe))
      (call/cc (lambda (receiver)
                 (enqueue! (channel-receivers pipe) receiver)
                 (switch!)))
      (let ((waiting (dequeue! (channel-senders pipe))))
        (enqueue! ready (lambda () ((car waiting) #f)))
        (cdr waiting))))

(define (add-stage source amount)
  (let ((sink (open-channel)))
    (spawn! (lambda ()
              (let forever ()
                (send! sink (+ amount (receive! source)))
                (forever))))
    sink))

(define (run input)
  (let* ((stages (car input))
         (messages (cadr input))
         (source (open-channel))
         (sink (do ((stage 0 (+ stage 1))
                    (pipe source (add-stage pipe stage)))
                   ((= stage stages) pipe))))
    (spawn! (lambda ()
              (do ((message 0 (+ message 1)))
                  ((= message messages))
                (send! source message))))
    (let collect ((count 0) (total 0))
      (if (= count messages)
          total
          (collect (+ count 1) (+ total (receive! sink)))))))
