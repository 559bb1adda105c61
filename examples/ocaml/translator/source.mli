(** Source files, and the sites that lead backtraces, debuggers and profilers back to them. *)

type t

(** The source of a module. [name] is the file's name in backtraces. *)
val read : module_name:string -> name:string -> path:string -> t

(** A source that backtraces leave out. *)
val hidden : module_name:string -> t

(** The declaration that each unit with sites in this source needs. *)
val definition : t -> Cps.definition

(** The site of code that has no source, and the declaration that it needs. *)
val nowhere : string

val nowhere_declaration : string

(** What follows a call, a primitive or a heading to say where it came from. It
    has OCaml's name for the function, unless the heading of the one that it is [inside] has. *)
val site : Cps.writer -> t -> ?inside:Lambda.scoped_location -> Lambda.scoped_location -> string
