(library (stack flavour) (export flavour) (import (rnrs base)) (define flavour 'pronk))
