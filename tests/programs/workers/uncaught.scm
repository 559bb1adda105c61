;; A worker that fails unheard is reported, here when its failure has left the program stuck.
(import (scheme base) (pronk workers))

(define results (make-worker-channel))
(define worker (spawn-worker (lambda () (worker-channel-send! results (vector-ref (vector) 0)))))
(worker-channel-receive! results)
(join-worker worker)
