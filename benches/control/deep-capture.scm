;;; Captures and resumes a continuation many times, on top of a number of frames.
;;;
;;; kind: depth
;;; input: 100000
;;; answer: 10000000

(define-effect pause)

(define (pause-beneath frames)
  (if (= frames 0)
      (do ((count 0 (+ count 1)))
          ((= count 10000000) count)
        (perform pause))
      (max frames (pause-beneath (- frames 1)))))

(define (run frames)
  (let drive ((outcome (handle (pause-beneath frames)
                         ((pause) resume resume))))
    (if (procedure? outcome) (drive (outcome #f)) outcome)))
