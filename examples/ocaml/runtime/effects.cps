; The primitives beneath `Effect`, made of captured frames.
;
; A fiber is a computation under one handler. While it runs, it holds the frames of whoever started
; or resumed it. To perform an effect is to capture the fiber's own frames, and resume those others.
; Frames are always resumed with a thunk, which they call in tail position.
;
; A continuation is a block of a stack, or 0 once that is used, and of the last fiber in the stack.
; A stack has more fibers than one if handlers have passed the effect on.

pronk-cps 1

; Backtraces leave out the code of a library.
source runtime library

export fun @caml_alloc_stack
export fun @caml_continuation_use_noexc
export fun @caml_continuation_use_and_update_handler_noexc
export fun @run-fiber
export fun @resume-fiber
export fun @perform
export fun @reperform

import global handler
import fun @apply-1(function, argument)
import fun @caml_raise_unhandled(effect)
import fun @caml_raise_already_resumed(unit)

; `outer-handler` is the exception handler of `caller`.
shape fiber (on-value, on-exception, on-effect, parent, caller, outer-handler)
shape stack (immutable frames, immutable handler, immutable first-fiber)

global running = #f

;;; Entering and leaving fibers

fun @caml_alloc_stack(on-value, on-exception, on-effect) at runtime throughout {
  return record[fiber](on-value, on-exception, on-effect, #f, #f, #f)
}

; Puts a fiber on top of the present one, whose frames are `caller`.
fun @attach(fiber, caller) at runtime throughout {
  record-set![fiber, parent](fiber, global-ref[running]())!
  record-set![fiber, caller](fiber, caller)!
  return record-set![fiber, outer-handler](fiber, global-ref[handler]())!
}

; Calls a thunk in place of a fiber, which lets go of all that is beneath it.
fun @leave(fiber, thunk) at runtime throughout {
  caller = record-ref[fiber, caller](fiber)!
  global-set![running](record-ref[fiber, parent](fiber)!)
  global-set![handler](record-ref[fiber, outer-handler](fiber)!)
  record-set![fiber, parent](fiber, #f)!
  record-set![fiber, caller](fiber, #f)!
  record-set![fiber, outer-handler](fiber, #f)!
  resume caller(thunk)
}

fun @run-fiber(fiber, function, argument) at runtime throughout {
  thunk = call @start(fiber, function, argument)
  call thunk()
}

fun @start(fiber, function, argument) captures caller at runtime throughout {
  _ = call @attach(fiber, caller)
  global-set![running](fiber)
  outcome = call @body(function, argument)
  finish = closure @finish
  call @leave(fiber, finish)
}

fun @body(function, argument) captures frames at runtime throughout {
  global-set![handler](frames)
  call @apply-1(function, argument)
}

fun @finish() at runtime throughout {
  if pair?(outcome) then raised else returned
returned:
  call @apply-1(record-ref[fiber, on-value](fiber)!, outcome)
raised:
  call @apply-1(record-ref[fiber, on-exception](fiber)!, cdr(outcome))
}

;;; Performing

fun @perform(effect) at runtime throughout {
  if is[false](global-ref[running]()) then unhandled else handled
handled:
  thunk = call @suspend(effect)
  call thunk()
cold unhandled:
  call @caml_raise_unhandled(effect)
}

fun @suspend(effect) captures frames at runtime throughout {
  fiber = global-ref[running]()
  continuation = block(245, record[stack](frames, global-ref[handler](), fiber), fiber)
  call @hand-over(effect, continuation, fiber)
}

fun @hand-over(effect, continuation, fiber) at runtime throughout {
  handle = closure @handle
  call @leave(fiber, handle)
}

fun @handle() at runtime throughout {
  on-effect = record-ref[fiber, on-effect](fiber)!
  call on-effect(effect, continuation, fiber)
}

; Passes an effect to the next handler, whose fiber joins the continuation.
fun @reperform(effect, continuation, last-fiber) at runtime throughout {
  if is[false](global-ref[running]()) then unhandled else handled
handled:
  thunk = call @extend(effect, continuation, last-fiber)
  call thunk()
cold unhandled:
  stack = call @caml_continuation_use_noexc(continuation)
  call @resume-fiber(stack, @caml_raise_unhandled, effect, last-fiber)
}

fun @extend(effect, continuation, last-fiber) captures caller at runtime throughout {
  _ = call @attach(last-fiber, caller)
  fiber = global-ref[running]()
  block-set!(continuation: block, 1, fiber)!
  call @hand-over(effect, continuation, fiber)
}

;;; Resuming

fun @caml_continuation_use_noexc(continuation) at runtime throughout {
  stack = block-ref(continuation: block, 0)!
  block-set!(continuation: block, 0, 0)!
  return stack
}

fun @caml_continuation_use_and_update_handler_noexc(
    continuation, on-value, on-exception, on-effect) at runtime throughout {
  stack = call @caml_continuation_use_noexc(continuation)
  if eq?(stack, 0) then done else update
update:
  fiber = block-ref(continuation: block, 1)!
  record-set![fiber, on-value](fiber, on-value)!
  record-set![fiber, on-exception](fiber, on-exception)!
  record-set![fiber, on-effect](fiber, on-effect)!
  jump done
done:
  return stack
}

; Makes the `perform` that suspended a stack give `function(argument)`.
fun @resume-fiber(stack, function, argument, last-fiber) at runtime throughout {
  if eq?(stack, 0) then used else unused
unused:
  thunk = call @reinstate(stack, function, argument, last-fiber)
  call thunk()
cold used:
  call @caml_raise_already_resumed(0)
}

fun @reinstate(stack, function, argument, last-fiber) captures caller at runtime throughout {
  _ = call @attach(last-fiber, caller)
  global-set![running](record-ref[stack, first-fiber](stack)!)
  global-set![handler](record-ref[stack, handler](stack)!)
  frames = record-ref[stack, frames](stack)!
  answer = closure @answer
  resume frames(answer)
}

fun @answer() at runtime throughout {
  call function(argument)
}
