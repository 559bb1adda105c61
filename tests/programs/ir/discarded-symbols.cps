;; options: --heap-limit 4M
pronk-cps 1

global held

fun @show(value) {
  write(value, standard-port(1))
  return write-char(#\newline, standard-port(1))
}

fun @numbered(prefix, number) {
  return string->symbol(string-append(prefix, number->string(number, 10)))
}

; These names would take some 12 MB. One is also a literal, and the last is held by the loop.
fun @churn() {
  jump loop(0, #f)
loop(count, last):
  if <(count, 100000) then more else done
more:
  symbol = call @numbered("junk-", count)
  jump loop(+(count, 1), symbol)
done:
  return last
}

; A symbol is held in each sort of place while the others die.
fun @main() {
  in-frame = call @numbered("frame-", 1)
  in-global = call @numbered("global-", 2)
  global-set![held](in-global)
  in-list = call @numbered("list-", 3)
  list = cons(in-list, '())
  in-vector = call @numbered("vector-", 4)
  large = make-vector(20000, in-vector)
  in-table = call @numbered("table-", 5)
  table = make-weak-table('eq)
  table-set!(table, in-table, 'found)
  in-guardian = call @numbered("guardian-", 6)
  guardian = make-guardian()
  guardian-add!(guardian, list, in-guardian)
  dropped = call @numbered("dropped-", 7)
  hashes = vector(equal-hash(cons(dropped, 0)), identity-hash(dropped))

  last = call @churn()

  again = call @numbered("table-", 5)
  _ = call @show(vector(last, in-frame, global-ref[held](), list, vector-ref(large, 19999),
                        table-keys(table), table-ref(table, again, #f)))
  collect-garbage()
  _ = call @show(guardian-take!(guardian, #f))
  literal = call @numbered("junk-", 5)
  reborn = call @numbered("dropped-", 7)
  call @show(vector(eq?(literal, 'junk-5),
                    equal?(hashes, vector(equal-hash(cons(reborn, 0)), identity-hash(reborn)))))
}
