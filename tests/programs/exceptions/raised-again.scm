;;; A failure inside the library keeps its place, wherever it is raised from later.

(define indices (list 0 -3))

(define failure
  (guard (error (#t error))
    (map (lambda (index) (list-ref indices index)) indices)))

(raise failure)
