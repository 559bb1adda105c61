(** Calls, and the ways to leave an expression early. Their operands are already evaluated. *)

type location := Lambda.scoped_location

(** {1 Calls} *)

(** Calls a function on just as many arguments as it takes. *)
val call : Context.t -> Context.destination -> Value.t -> Value.t list -> location -> unit

(** Applies any function to any number of arguments. *)
val apply : Context.t -> Context.destination -> Value.t -> Value.t list -> location -> unit

(** {1 Leaving}

    The body of a [try] is a function, which gives a pair if it does not end in the usual way. The
    pair holds an exception, or the arguments of a static exit. [runtime/core.cps] has the rest. *)

val static_exit : Context.t -> int -> Value.t list -> unit

(** @raise Flow.Ended always. *)
val raise_ : Context.t -> Lambda.raise_kind -> Value.t -> location -> 'a

(** [body] writes code that returns, and [handler] is given the exception. [location] is that of the
    call that the body ends in, if it is known, since that call keeps no frame of its own. *)
val try_with :
  Context.t ->
  Context.destination ->
  body:(Context.t -> unit) ->
  handler:(Value.t -> unit) ->
  location ->
  unit
