;; options: -I elsewhere
(import (scheme bass))
