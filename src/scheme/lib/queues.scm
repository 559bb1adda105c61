;;; What fibres wait in, by order of arrival: queues, and wait lists, which can be left at any time.

(define-record-type queue
  (queue-of items last)
  queue?
  (items queue-items set-queue-items!)
  (last queue-last set-queue-last!)) ; the last pair of the items, or #f

(define (make-queue) (queue-of '() #f))
(define-inline (queue-empty? queue) (null? (queue-items queue)))

(define (enqueue! queue item)
  (let ((pair (list item)))
    (if (queue-empty? queue) (set-queue-items! queue pair) (set-cdr! (queue-last queue) pair))
    (set-queue-last! queue pair)))

;; The pair is cut loose: if it is old, it would carry every later pair through a minor collection.
(define (dequeue! queue)
  (let ((pair (queue-items queue)))
    (set-queue-items! queue (cdr pair))
    (set-cdr! pair '())
    (when (queue-empty? queue) (set-queue-last! queue #f))
    (car pair)))

;; A wait list is a ring of *tickets*, and is named by one that holds nothing.
(define-record-type ticket
  (make-ticket previous next owner item)
  ticket?
  (previous ticket-previous set-ticket-previous!) ; both are #f once it has left its list
  (next ticket-next set-ticket-next!)
  (owner ticket-owner)
  (item ticket-item set-ticket-item!))

(define (make-wait-list)
  (let ((head (make-ticket #f #f #f #f)))
    (set-ticket-previous! head head)
    (set-ticket-next! head head)
    head))

;; The ticket that has waited longest, or #f.
(define-inline (first-ticket wait-list)
  (let ((first (ticket-next wait-list)))
    (if (eq? first wait-list) #f first)))

(define (add-ticket! wait-list owner item)
  (let* ((last (ticket-previous wait-list))
         (ticket (make-ticket last wait-list owner item)))
    (set-ticket-next! last ticket)
    (set-ticket-previous! wait-list ticket)
    ticket))

;; Says whether the ticket was still in its list.
(define (remove-ticket! ticket)
  (let ((previous (ticket-previous ticket)) (next (ticket-next ticket)))
    (and next
         (begin (set-ticket-next! previous next)
                (set-ticket-previous! next previous)
                (set-ticket-previous! ticket #f)
                (set-ticket-next! ticket #f)
                #t))))
