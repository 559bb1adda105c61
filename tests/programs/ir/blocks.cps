pronk-cps 1

; What passes through this global is hidden from the optimiser.
global hidden = 0
fun @hide(x) {
  global-set![hidden](x)
  return global-ref[hidden]()
}

fun @show(x) {
  write(x, standard-port(1))
  return write-char(#\newline, standard-port(1))
}

; A generic walk, as polymorphic comparison would make: the sum of all tags, sizes and fixnums.
fun @weigh(x) {
  if block?(x) then fields else atom
atom: return x
fields: jump loop(0, +(block-tag(x), block-size(x)))
loop(i, sum):
  if <(i, block-size(x)) then more else done
more:
  part = call @weigh(block-ref(x, i))
  jump loop(+(i, 1), +(sum, part))
done: return sum
}

; A chain of blocks of every size from 1 to `size`, each of which holds the one before in each field.
fun @chain(size) {
  jump loop(1, 0)
loop(n, before):
  if <=(n, size) then more else done
more: jump loop(+(n, 1), make-block(n, n, before))
done: return before
}

fun @depth(x) {
  if block?(x) then more else done
more:
  below = call @depth(block-ref(x, -(block-size(x), 1)))
  return +(below, block-tag(x))
done: return 0
}

fun @main() {
  _ = call @show(block(0))
  _ = call @show(immutable-block(65535, "a", block(2, 1.5)))
  tag = call @hide(40000)
  tagged = call @hide(immutable-block(tag, 1, block(3, 10, 20)))
  _ = call @show(tagged)
  weight = call @weigh(tagged)
  _ = call @show(weight)

  none = call @hide(0)
  _ = call @show(make-block(7, none, #t))
  chain = call @chain(100)
  depth = call @depth(chain)
  _ = call @show(depth)
  large = make-block(1, 100000, 'old)
  block-set!(large, 99999, cons(1, 2))
  _ = call @chain(300)
  _ = call @show(vector(block-size(large), block-ref(large, 0), block-ref(large, 99999)))

  ; A store through one name is seen through another.
  cell = block(0, 1)
  alias = call @hide(cell)
  before = block-ref(cell, 0)
  block-set!(alias, 0, 2)
  _ = call @show(cons(before, block-ref(cell, 0)))

  block-set!(cell, 0, cell)
  _ = call @show(cell)
  block-freeze!(alias)
  block-freeze!(cell)
  _ = call @show(eq?(immutable-block-ref(cell, 0), alias))
  _ = call @show(vector(block?(alias), block?(vector()), is[record|vector](alias)))
  return block-set!(cell, 0, 3)
}
