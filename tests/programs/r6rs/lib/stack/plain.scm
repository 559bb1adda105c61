(library (stack plain) (export style) (import (rnrs base)) (define style 'plain))
