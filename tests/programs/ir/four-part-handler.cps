pronk-cps 1
; The handler of `set-failure-handler!` is given a category, a message, the operands and a site.

fun @main() {
  set-failure-handler!(@handler)
  return car(5)
}

fun @handler(category, message, operands, site) {
  write(vector(category, message, operands, vector-ref(site-place(site), 1)), standard-port(1))
  on-failure(@handler, 0)
  return cdr(6)
}
