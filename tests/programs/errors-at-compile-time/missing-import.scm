(import (only (scheme base) vector-reff))
