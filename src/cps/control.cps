; What the primitives of delimited control mean. After Dybvig, Peyton Jones and Sabry (2007).
;
; A global holds the chain of prompts. Each holds the frames beneath it, and its body ends by
; resuming those of the innermost prompt, not by falling through. So the frames up to a prompt are
; just the current frames, and to put them on top of others is to make a new prompt.
;
; The frames beneath a prompt are given a thunk, which they call in tail position. Captured frames
; stay in prompts and closures that only this code can open, which is what makes it safe.

pronk-cps 1

; The profiler knows it by this name.
global current-extent

; `bottom` is the frame that the body returns to.
shape prompt (clauses, deep, finish, beneath, bottom, outer)

fun @start() {
  return global-set![current-extent]('())
}

;;; Installing prompts

fun @prompt(tag, body, handler) {
  next = call @enter(cons(cons(tag, handler), '()), #f, @identity, body)
  call next()
}

fun @handle(clauses, body, finish) {
  next = call @enter(clauses, #t, finish, body)
  call next()
}

fun @identity(value) {
  return value
}

fun @enter(clauses, deep, finish, body) captures beneath {
  result = call @push(clauses, deep, finish, beneath, body)
  innermost = global-ref[current-extent]()
  last = record-ref[prompt, finish](innermost)
  next = closure @finish
  call @leave(innermost, next)
}

fun @finish() {
  call last(result)
}

fun @push(clauses, deep, finish, beneath, body) captures bottom {
  outer = global-ref[current-extent]()
  global-set![current-extent](record[prompt](clauses, deep, finish, beneath, bottom, outer))
  call body()
}

; Calls a thunk in place of a prompt.
fun @leave(prompt, next) {
  global-set![current-extent](record-ref[prompt, outer](prompt))
  beneath = record-ref[prompt, beneath](prompt)
  resume beneath(next)
}

;;; Capturing up to a prompt

; A list of clauses is checked for a cycle only if it turns out to be long.
fun @abort(tag, value) {
  jump search(global-ref[current-extent]())
search(prompt):
  if null?(prompt) then unhandled else open
open:
  jump scan(record-ref[prompt, clauses](prompt), 0)
scan(clauses, count):
  if null?(clauses) then outwards else compare
compare:
  clause = car(clauses)
  if eq?(car(clause), tag) then found else onwards
onwards:
  if eq?(count, 1000) then suspect else next
cold suspect:
  require-finite(clauses)
  jump next
next:
  jump scan(cdr(clauses), fixnum+(count, 1))
outwards:
  jump search(record-ref[prompt, outer](prompt))
found:
  call @suspend(prompt, cdr(clause), value)
cold unhandled:
  fail("unhandled", cons(tag, cons(value, '())))
  unreachable
}

; The continuation keeps a copy of the prompts that were crossed, which ends in a stub of the one
; that was found. So it does not keep what was beneath that.
fun @suspend(prompt, handler, value) captures frames {
  deep = record-ref[prompt, deep](prompt)
  finish = record-ref[prompt, finish](prompt)
  bottom = record-ref[prompt, bottom](prompt)
  if deep then keep else drop
keep:
  jump cut(record-ref[prompt, clauses](prompt))
drop:
  jump cut('())
cut(clauses):
  stub = record[prompt](clauses, deep, finish, #f, bottom, '())
  crossed = call @rebase(global-ref[current-extent](), prompt, stub)
  continuation = closure @continuation
  next = closure @clause
  call @leave(prompt, next)
}

fun @clause() {
  call handler(value, continuation)
}

;;; Resuming

; With no handler to put back, a call that is the last thing a prompt's body does joins that prompt.
; Otherwise a loop of captures and resumptions would pile up empty ones.
fun @continuation(result) captures caller {
  innermost = global-ref[current-extent]()
  if deep then stack else shallow
shallow:
  if null?(innermost) then stack else inside
inside:
  if eq?(caller, record-ref[prompt, bottom](innermost)) then join else stack
join:
  beneath = record-ref[prompt, beneath](innermost)
  base = call @copy(innermost, beneath, bottom, record-ref[prompt, outer](innermost))
  call @reinstate(crossed, stub, base, frames, result)
stack:
  next = call @stack(crossed, stub, frames, result)
  call next()
}

fun @stack(crossed, stub, frames, result) captures beneath {
  base = call @copy(stub, beneath, record-ref[prompt, bottom](stub), global-ref[current-extent]())
  call @reinstate(crossed, stub, base, frames, result)
}

fun @reinstate(crossed, stub, base, frames, result) {
  chain = call @rebase(crossed, stub, base)
  global-set![current-extent](chain)
  resume frames(result)
}

; A chain like that from `prompt` outwards, with `base` in place of `last` and all beyond it.
fun @rebase(prompt, last, base) {
  if eq?(prompt, last) then done else more
done:
  return base
more:
  outer = call @rebase(record-ref[prompt, outer](prompt), last, base)
  call @copy(prompt, record-ref[prompt, beneath](prompt), record-ref[prompt, bottom](prompt), outer)
}

fun @copy(prompt, beneath, bottom, outer) {
  clauses = record-ref[prompt, clauses](prompt)
  deep = record-ref[prompt, deep](prompt)
  return record[prompt](clauses, deep, record-ref[prompt, finish](prompt), beneath, bottom, outer)
}

;;; Whole continuations

fun @call/cc(receiver) captures frames {
  chain = global-ref[current-extent]()
  continuation = closure @escape
  call receiver(continuation)
}

fun @escape(result) {
  global-set![current-extent](chain)
  resume frames(result)
}

;;; Collecting

; The heap is only collected at a check, and a loop that calls the runtime has one in every turn.
fun @collect-garbage() {
  before = major-collections()
  jump test
test:
  if eq?(major-collections(), before) then request else done
request:
  request-collection()
  jump test
done:
  return $unspecified
}
