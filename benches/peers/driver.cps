; Follows a program. Reads a size, and prints what `@run` gives for it, then the microseconds taken.

fun @main() {
  size = read(standard-port(0))
  start = elapsed-microseconds()
  answer = call @run(size)
  time = -(elapsed-microseconds(), start)
  out = standard-port(1)
  write(answer, out)  write-char(#\newline, out)
  write(time, out)
  return write-char(#\newline, out)
}
