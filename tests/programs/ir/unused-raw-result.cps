; A call and a jump both lead to a continuation that ignores its raw parameter.
pronk-cps 1

fun @main() {
  _: i64 = call @count(3)
  return display("done", standard-port(1))
}

fun @count(n): i64 {
  if =(n, 0) then base else step
step:
  call @count(-(n, 1)) -> join
base:
  jump join(i64+(fixnum->i64(n), 1))
join(ignored: i64):
  display(n, standard-port(1))
  return fixnum->i64(n)
}
