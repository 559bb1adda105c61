pronk-cps 1
; A plain call, a re-entrant one, and callbacks that leave it properly and improperly.

fun @main() {
  out = standard-port(1)
  hypot = c-function("hypot", '(double double), 'double)
  write(c-call(hypot, vector(3.0, 4.0)), out)

  bytes = string->utf8("jump", $absent, $absent)
  _ = call @sort(bytes, @compare)
  write(utf8->string(bytes, $absent, $absent), out)

  left = call @escape(bytes)
  write(left, out)
  write-char(#\newline, out)
  call @jump-out(bytes)
}

fun @call-c(function, arguments) captures k {
  receiver = closure @receive
  c-call-reentrant(function, arguments, receiver)
  unreachable
}

fun @receive(result) { resume k(result) }

fun @sort(bytes, compare) {
  qsort = c-function("qsort", '(bytevector size_t size_t pointer), 'void)
  callback = c-callback('(pointer pointer), 'int, compare)
  call @call-c(qsort, vector(bytes, bytevector-length(bytes), 1, callback))
}

fun @compare(a, b) { return -(c-ref('uint8, a), c-ref('uint8, b)) }

fun @escape(bytes) captures outside {
  compare = closure @leave
  call @sort(bytes, compare)
}

fun @leave(a, b) {
  afterwards = closure @afterwards
  c-leave(afterwards)
  unreachable
}

fun @afterwards() { resume outside('left) }

fun @jump-out(bytes) captures beyond {
  compare = closure @cross
  _ = call @sort(bytes, compare)
  return 0
}

fun @cross(a, b) { resume beyond(0) }
