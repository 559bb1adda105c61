pronk-cps 1
import data figure { square (side), oblong (width, height) }
import fun @area(f)
import global count as "measured"

fun @main() {
  a = call @area(record[oblong](2, 3))
  return write(cons(a, global-ref[count]()), standard-port(1))
}
