(import (only (chibi match) match match-lambda))
