;;; Channels, over which fibres pass values to each other.

(define-record-type channel
  (new-channel room buffer senders receivers closed?)
  channel?
  (room channel-room set-channel-room!) ; how many more values the buffer can take
  (buffer channel-buffer)               ; a queue of values
  (senders channel-senders)             ; a wait list, whose items are the values to be sent
  (receivers channel-receivers)         ; a wait list
  (closed? channel-closed? set-channel-closed!))

(define (make-channel #!optional (capacity 0))
  (require-count capacity)
  (new-channel capacity (make-queue) (make-wait-list) (make-wait-list) #f))

;; What a send gives: no values.
(define nothing-more (values))

(define (try-to-send! channel value)
  (cond ((channel-closed? channel) (%fail "the channel is closed" '()))
        ((first-live-ticket (channel-receivers channel))
         => (lambda (receiver)
              (answer-ticket! receiver value)
              nothing-more))
        ((> (channel-room channel) 0)
         (set-channel-room! channel (- (channel-room channel) 1))
         (enqueue! (channel-buffer channel) value)
         nothing-more)
        (else not-yet)))

(define (try-to-receive! channel)
  (let ((buffer (channel-buffer channel))
        (sender (first-live-ticket (channel-senders channel))))
    (cond (sender (enqueue! buffer (ticket-item sender))
                  (answer-ticket! sender nothing-more)
                  (dequeue! buffer))
          ((not (queue-empty? buffer))
           (set-channel-room! channel (+ (channel-room channel) 1))
           (dequeue! buffer))
          ((channel-closed? channel) (%eof))
          (else not-yet))))

(define (channel-send! channel value)
  (when (and (eq? (try-to-send! channel value) not-yet)
             (eq? (park-in (channel-senders channel) value) not-yet))
    (channel-send! channel value)))

(define (channel-receive! channel)
  (let ((value (try-to-receive! channel)))
    (if (eq? value not-yet) (park-in (channel-receivers channel) #f) value)))

(define (channel-close! channel)
  (set-channel-closed! channel #t)
  (let answer-receivers ()
    (let ((receiver (first-live-ticket (channel-receivers channel))))
      (when receiver
        (answer-ticket! receiver (%eof))
        (answer-receivers))))
  (rouse-all! (channel-senders channel)))
