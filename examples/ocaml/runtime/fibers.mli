(** The exceptions of [effects.cps]. *)

val caml_raise_unhandled : 'a eff -> 'b
val caml_raise_already_resumed : unit -> 'a
