pronk-cps 1

data tree { leaf, node (immutable left, immutable weight, immutable right) }
shape cell (immutable value)

constant $tree = record[node]($small, 2.5, record[node]($leaf, 1/2, $small))
constant $small = record[node]($leaf, 3, $leaf)
constant $ring = immutable-block(4, "ring", cons(1, $ring))
constant $module = immutable-block(0, @twice, @pick, vector(@unused-parameter))
constant $table = '#(,@twice (,@no-such-function ,$small))
constant $twice = @twice

global counter = 40
global operation = @twice
global fixed = record[cell]("text")
global never-set

fun @show(x) {
  write(x, standard-port(1))
  return write-char(#\newline, standard-port(1))
}

; Its one known call gives it a fixnum, and the constants let others give it anything.
fun @twice(x) { return +(x, x) }
fun @pick(a, optional b) { return b }
fun @unused-parameter(a, b) { return b }

fun @weigh(t) {
  switch tag[tree](t) { $node -> node, else -> leaf }
leaf: return 0
node:
  left = call @weigh(record-ref[node, left](t))
  right = call @weigh(record-ref[node, right](t))
  return +(record-ref[node, weight](t), +(left, right))
}

; Records that code makes hold only fixnums, and those of constants do not.
fun @is-fixnum(cell) { return fixnum?(record-ref[cell, value](cell)) }

fun @main() {
  weight = call @weigh($tree)
  _ = call @show(weight)
  _ = call @show($ring)
  _ = call @show($table)
  block-freeze!($ring)

  four = call @twice(2)
  index = -(string-length(number->string(four, 10)), 1)
  twice = block-ref($module, index)
  three = call twice(1.5)
  pick = immutable-block-ref($module, 1)
  picked = call pick(1, 2)
  second = vector-ref(block-ref($module, 2), index)
  _ = call @unused-parameter(1, 2)
  last = call second('a, 'b)
  _ = call @show(vector(four, three, picked, last))
  _ = call @show(vector(eq?(twice, @twice), eq?($twice, vector-ref($table, index))))

  global-set![counter](+(global-ref[counter](), 2))
  operation = global-ref[operation]()
  doubled = call operation(global-ref[counter]())
  _ = call @show(cons(doubled, global-ref[never-set]()))
  made = call @is-fixnum(record[cell](1))
  constant = call @is-fixnum(global-ref[fixed]())
  _ = call @show(cons(made, constant))
  return block-set!($ring, index, 1)
}
