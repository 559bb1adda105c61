(library (stack old) (export age) (import (rnrs base)) (define age 'old))
