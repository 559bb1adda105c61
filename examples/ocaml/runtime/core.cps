; What every program has: boxed integers, exceptions, and currying of many arguments.
;
; The body of a `try` is a function that captures its frames in `handler`. To raise is to resume
; those with a pair, which no value of OCaml's is. The caller of the body puts the outer handler
; back, and tests for a pair:
;
;       outer = global-ref[handler]()           fun @body() captures frames {
;       result = call @body()                     global-set![handler](frames)
;       global-set![handler](outer)               ...
;       if pair?(result) then catch else ok     }
;
; So neither a `try` nor a `raise` depends on how many calls lie between them.

pronk-cps 1

; Backtraces leave out the code of a library.
source runtime library

export shape int32
export shape int64
export shape nativeint
export global handler
export fun @throw
export fun @raise
export fun @reraise
export fun @call-stack
export fun @is-recording
export fun @set-recording
export fun @gather

import fun @caml_uncaught_exception(exception)
import fun @caml_failure(failure)
import fun @caml_note_raise(exception, is_reraise)

shape int32 (immutable bits: i64)
shape int64 (immutable bits: i64)
shape nativeint (immutable bits: i64)

global handler
global is-recording = 0

; This is the first initialiser, so its frame stays beneath every other handler.
fun @main() at runtime throughout {
  _ = call @set-recording(0)
  outcome = call @become-handler()
  if outcome then uncaught else started
started:
  return 0
cold uncaught:
  call @caml_uncaught_exception(cdr(outcome))
}

fun @become-handler() captures frames at runtime throughout {
  global-set![handler](frames)
  return #f
}

;;; Raising

; A static exit from the body of a `try` is also a pair, whose first part is not negative.
fun @throw(exception) at runtime throughout {
  frames = global-ref[handler]()
  resume frames(cons(-1, exception))
}

fun @raise(exception) at runtime throughout {
  call @throw-with-backtrace(exception, 0)
}

fun @reraise(exception) at runtime throughout {
  call @throw-with-backtrace(exception, 1)
}

fun @throw-with-backtrace(exception, is-reraise) at runtime throughout {
  if eq?(global-ref[is-recording](), 0) then throw else record
cold record:
  _ = call @caml_note_raise(exception, is-reraise)
  jump throw
throw:
  call @throw(exception)
}

;;; Failures and backtraces

fun @is-recording(_) at runtime throughout {
  return global-ref[is-recording]()
}

; A failure is told of at most 1024 calls, which is as many as OCaml records.
fun @set-recording(truth) at runtime throughout {
  global-set![is-recording](truth)
  on-failure(@caml_failure, +(*(truth, 1023), 1))
  return 0
}

; A list of the sites of the waiting calls, which only a failure is told of.
fun @call-stack(limit) captures frames at runtime throughout {
  report = closure @report-sites
  on-failure(report, limit)
  fail("", '())
  unreachable
}

fun @report-sites(failure) at runtime throughout {
  _ = call @set-recording(global-ref[is-recording]())
  resume frames(vector-ref(failure, 5))
}

;;; Currying

; Calls a function once it has all its arguments. Those that it has so far are in reverse order.
fun @gather(function, reversed, count) at runtime throughout {
  if eq?(count, procedure-arity(function)) then complete else partial
partial:
  next = closure @gather-next
  return next
complete:
  jump reverse(reversed, '())
reverse(left, arguments):
  if pair?(left) then more else done
more:
  jump reverse(cdr(left), cons(car(left), arguments))
done:
  apply function(arguments)
}

fun @gather-next(argument) at runtime throughout {
  call @gather(function, cons(argument, reversed), +(count, 1))
}
