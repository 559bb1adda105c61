pronk-cps 1

global hidden = 0
fun @hide(x) {
  global-set![hidden](x)
  return global-ref[hidden]()
}

fun @show(x) {
  write(x, standard-port(1))
  return write-char(#\newline, standard-port(1))
}

fun @describe(known) {
  f = call @hide(known)
  call @show(vector(procedure-name(f), procedure-arity(f), procedure-data(f)))
}

fun @none() { return 0 }
fun @ignores(a, b, c) { return b }
fun @loose(a, optional b) { return a }
fun @any(rest all) { return all }

; Currying with no wrapper.
fun @apply1(f, a) {
  switch procedure-arity(f) { 1 -> whole, else -> partial }
whole: call f(a)
partial:
  waiting = closure @waiting with f
  return waiting
}
fun @waiting(b) { call f(a, b) }
fun @subtract(x, y) { return -(x, y) }

; Closures of one function differ in their data, though they have no free variable.
fun @labelled(label) {
  closed = closure @closed with label
  return closed
}
fun @closed() { return 'closed }

; Each member of a recursion has its own data, and is called both as known and as unknown.
fun @parity(zero) {
  even = closure @even with 'even
  and odd = closure @odd with cons(zero, zero)
  and plain = closure @plain
  return vector(even, odd, plain)
}
fun @even(n) { if =(n, zero) then yes else no  yes: return #t  no: call odd(-(n, 1)) }
fun @odd(n) { if =(n, zero) then yes else no  yes: return #f  no: call plain(-(n, 1)) }
fun @plain(n, optional unused) { call even(n) }

fun @main() {
  _ = call @ignores(1, 2, 3)
  _ = call @loose(1)
  _ = call @describe(@none)
  _ = call @describe(@ignores)
  _ = call @describe(@loose)
  _ = call @describe(@any)
  _ = call @show(vector(procedure-arity(@ignores), procedure-arity(@loose), procedure-data(@any)))

  from-ten = call @apply1(@subtract, 10)
  seven = call @apply1(from-ten, 3)
  _ = call @show(seven)
  _ = call @describe(from-ten)

  first = call @labelled(1)
  second = call @labelled("two")
  _ = call @describe(first)
  _ = call @describe(second)
  result = call second()
  _ = call @show(vector(result, procedure-data(first), eq?(first, second)))

  all = call @parity(0)
  members = call @hide(all)
  _ = call @describe(vector-ref(members, 0))
  _ = call @describe(vector-ref(members, 1))
  _ = call @describe(vector-ref(members, 2))
  is-odd = vector-ref(members, 1)
  answer = call is-odd(7)
  _ = call @show(answer)
  return procedure-arity(members)
}
