(** The definitions that no source has: currying, and OCaml's predefined constants. *)

(** [apply n] calls an unknown function on [n] arguments, however many it takes. *)
val apply : int -> Cps.symbol

(** A predefined exception, by its name. *)
val exception_ : string -> Cps.symbol

val empty_array : Cps.symbol

(** The definition of a symbol, if it is one of these. *)
val definition : Cps.symbol -> Cps.definition option
