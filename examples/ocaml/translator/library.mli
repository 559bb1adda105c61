(** The runtime and OCaml's standard library, which are translated once and kept in a file. *)

type t = {
  modules : Compilation.finished list;  (** In the order in which they are initialised. *)
  values : (string * Value.t) list;  (** Those of the standard library, by name. *)
  written : Units.written list;
}

(** Translates the standard library, and the files of the runtime, which are in dependency order. *)
val build : interfaces:string -> string list -> t

val save : t -> string -> unit
val load : string -> t
