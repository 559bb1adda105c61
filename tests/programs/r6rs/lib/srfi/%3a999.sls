(library (srfi :999) (export twice) (import (srfi :999 let*-twice)))
