(** Writing the text form of pronk's IR.

    Code is written one top-level {e definition} at a time. Each records the symbols that it uses,
    so that a program can be given only the definitions that it reaches. *)

type symbol =
  | Function of { name : string; arity : int }
  | Constant of string
  | Global of string
  | Source of string  (** The source file of the module with this name. *)

type definition = { defines : symbol; text : string; uses : symbol list }

val name : symbol -> string

(** How a symbol is written in code: [@f], [$c], or a bare name. *)
val spelling : symbol -> string

(** A name of the IR that is as like an OCaml name as it can be. *)
val identifier : string -> string

(** {1 Literals} *)

(** The width of a fixnum, and so of an [int]. *)
val int_size : int

(** The fixnum that has the low bits of an integer. *)
val wrap : int -> int

(** A float that is not NaN. *)
val flonum : float -> string

val bytevector : string -> string

(** A string of the IR. Each byte that is not UTF-8 becomes [?]. *)
val text : string -> string

(** {1 Definitions} *)

type writer

(** Runs a function that writes the definition of a symbol. *)
val define : symbol -> (writer -> unit) -> definition

(** The spelling of a symbol, which the definition now uses. *)
val use : writer -> symbol -> string

(** A new name for a variable or a label. *)
val fresh : writer -> string -> string

(** Writes a line. *)
val line : writer -> ('a, Buffer.t, unit) format -> 'a

(** Sets the present function aside while another is written, which is given a new name. *)
val inner_function : writer -> (string -> unit) -> string

(** Operands or parameters, with commas between them. *)
val commas : string list -> string
