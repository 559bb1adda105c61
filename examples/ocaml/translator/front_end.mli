(** Runs OCaml's own front end, which reports a bad program by raising one of its own errors. *)

type implementation = {
  name : string;
  field_names : string list;  (** What the module exports, in the order of its fields. *)
  program : Lambda.program;  (** Code that stores each field in the module's block. *)
}

(** Sets the front end up to keep compiled interfaces in a folder. *)
val start : interfaces:string -> unit

(** The name of the module of a source file. *)
val module_name : string -> string

val interface : interfaces:string -> string -> unit

(** Checks a source file as the module with a name. [rewrite] is first given its syntax. *)
val implementation :
  interfaces:string ->
  ?rewrite:(Parsetree.structure -> Parsetree.structure) ->
  name:string ->
  string ->
  implementation
