pronk-cps 1
export data figure
export fun @area
export global measured

data figure { square (side), oblong (width, height) }
global measured

fun @main() {
  return global-set![measured](0)
}

fun @area(f) {
  global-set![measured](+(global-ref[measured](), 1))
  switch tag[figure](f) { $square -> square, else -> oblong }
square:
  return *(record-ref[square, side](f), record-ref[square, side](f))
oblong:
  return *(record-ref[oblong, width](f), record-ref[oblong, height](f))
}
