(import (ring a))
