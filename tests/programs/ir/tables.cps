pronk-cps 1

shape node (index)

fun @show(value) {
  write(value, standard-port(1))
  return write-char(#\newline, standard-port(1))
}

fun @main() {
  _ = call @sort('eq)
  _ = call @sort('eqv)
  _ = call @sort('equal)
  _ = call @strings()
  _ = call @entries()
  _ = call @custom()
  _ = call @moving('eq)
  _ = call @moving('equal)
  _ = call @hashes()
  return table-ref(make-table('string), 'symbol, #f)
}

; Which of these a sort of table takes for the same key.
fun @sort(sort) {
  table = make-table(sort)
  node = record[node](1)
  table-set!(table, 1, 'fixnum)
  table-set!(table, node, 'record)
  table-set!(table, expt(10, 30), 'bignum)
  table-set!(table, cons(node, "text"), 'pair)
  collect-garbage()
  call @show(vector(table-ref(table, 1, #f), table-ref(table, 1.0, #f), table-ref(table, node, #f),
                    table-ref(table, record[node](1), #f),
                    table-ref(table, string->number("1000000000000000000000000000000", 10), #f),
                    table-ref(table, cons(node, string-append("te", "xt")), #f),
                    table-ref(table, cons(record[node](1), "text"), #f)))
}

fun @strings() {
  table = make-table('string)
  table-set!(table, "one", 1)
  table-set!(table, "", 0)
  table-set!(table, "two", 2)
  table-set!(table, string-append("o", "ne"), 11)
  _ = call @show(vector(table-delete!(table, ""), table-delete!(table, ""), table-count(table)))
  table-set!(table, "", 'last)
  call @show(vector(table, table?(table), table?("one"), table-keys(table), table-values(table)))
}

fun @fill(table, start, end) {
  jump loop(start)
loop(key):
  if <(key, end) then more else done
more:
  table-set!(table, key, *(key, key))
  jump loop(+(key, 1))
done:
  return table
}

; A walk deletes all but every 250th key, so the table shrinks under it. Entries still hold.
fun @entries() {
  table = call @fill(make-table('eqv), 0, 1000)
  kept = table-find(table, 750)
  gone = table-find(table, 251)
  jump walk(table-next(table, #f), 0)
walk(entry, visited):
  if entry then visit else done
visit:
  if =(modulo(entry-key(table, entry, #f), 250), 0) then onwards else delete
delete:
  entry-delete!(table, entry)
  jump onwards
onwards:
  jump walk(table-next(table, entry), +(visited, 1))
done:
  _ = call @show(vector(visited, table-keys(table)))
  _ = call @fill(table, 251, 300)
  call @show(vector(entry-value(table, kept, #f), entry-set!(table, kept, 'new), table-ref(table, 750, #f),
                    entry-key(table, gone, 'gone), entry-set!(table, gone, 0), entry-delete!(table, gone),
                    entry-key(table, table-next(table, gone), #f), table-next(table, 1000000)))
}

; Keys are the same if they end in the same digit, and the poor hash is their parity.
fun @find(table, key) {
  jump search(#f)
search(previous):
  entry = table-probe(table, modulo(key, 2), previous)
  if entry then compare else done
compare:
  if =(modulo(entry-key(table, entry, #f), 10), modulo(key, 10)) then done else again
again:
  jump search(entry)
done:
  return entry
}

fun @custom() {
  table = make-table('custom)
  jump loop(100)
loop(key):
  if <(key, 135) then more else done
more:
  entry = call @find(table, key)
  if entry then count else add
count:
  entry-set!(table, entry, +(entry-value(table, entry, #f), 1))
  jump loop(+(key, 1))
add:
  table-add!(table, modulo(key, 2), key, 1)
  jump loop(+(key, 1))
done:
  latest = table-probe(table, 1, #f)
  entry-delete!(table, latest)
  call @show(vector(table-keys(table), table-values(table),
                    entry-key(table, table-probe(table, 1, latest), #f)))
}

; Keys of every age are found among collections of both sorts.
fun @moving(sort) {
  table = make-table(sort)
  nodes = make-vector(3000, #f)
  jump loop(0, 0)
loop(index, sum):
  if <(index, 3000) then more else done
more:
  node = record[node](make-vector(300, index))
  record-set![node, index](node, index)
  vector-set!(nodes, index, node)
  table-set!(table, node, index)
  found = +(table-ref(table, vector-ref(nodes, quotient(index, 2)), #f), table-ref(table, node, #f))
  if =(modulo(index, 1000), 999) then collect else onwards
collect:
  collect-garbage()
  jump onwards
onwards:
  jump loop(+(index, 1), +(sum, found))
done:
  call @show(vector(table-count(table), sum))
}

fun @hashes() {
  node = record[node](1)
  other = record[node](1)
  before = identity-hash(node)
  inside = key-hash(vector(node))
  collect-garbage()
  call @show(vector(eq?(before, identity-hash(node)), eq?(before, identity-hash(other)),
                    eq?(inside, key-hash(vector(node))), eq?(inside, key-hash(vector(other))),
                    eq?(equal-hash(node), equal-hash(other))))
}
