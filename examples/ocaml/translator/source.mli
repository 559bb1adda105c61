(** Source files, and the sites that lead backtraces, debuggers and profilers back to them. *)

type t

(** The source of a module. [name] is the file's name in backtraces. *)
val read : module_name:string -> name:string -> path:string -> t

(** A source that backtraces leave out. *)
val hidden : module_name:string -> t

(** The declaration that each unit with sites in this source needs. *)
val definition : t -> Cps.definition

(** What follows a call or a primitive to say where it came from, if that is known. *)
val site : Cps.writer -> t -> Lambda.scoped_location -> string

(** What follows the heading of a function, to place it and give it OCaml's name. *)
val heading : Cps.writer -> t -> Lambda.scoped_location -> string
