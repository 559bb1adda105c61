(library (srfi :999 let*-twice) (export twice) (import (rnrs base)) (define (twice x) (* 2 x)))
