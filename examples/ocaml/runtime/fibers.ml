(* The exceptions of effects.cps. *)

let caml_raise_unhandled performed = raise (Effect.Unhandled performed)
let caml_raise_already_resumed () = raise Effect.Continuation_already_resumed
