(** The continuations of one function of the IR, and the assigned variables that flow through them.

    A variable of the IR is bound once. So an assigned variable of OCaml's is a {e cell}, whose
    present value the translator keeps track of, and passes to each continuation where paths meet.
    pronk removes the parameters that never change. *)

type t

(** The flow of a function whose heading is about to be written. *)
val create : Cps.writer -> t

(** Raised in place of a result when the last continuation has ended, so that no code can follow. *)
exception Ended

(** Runs a function that ends the present continuation, one way or the other. *)
val to_end : (unit -> unit) -> unit

(** {1 Cells} *)

type cell

val with_cell : t -> string -> Value.kind -> Value.t -> t * cell
val cell_kind : cell -> Value.kind
val read : cell -> Value.t
val assign : cell -> Value.t -> unit

(** {1 Joins} *)

(** A continuation that any number of jumps can lead to. *)
type join

val join : t -> string -> Value.kind list -> join
val kinds : join -> Value.kind list
val jump : t -> join -> Value.t list -> unit

(** Branches on a test, or on a variable that may hold [#f]. *)
val branch : t -> string -> yes:join -> no:join -> unit

(** Begins the code of a join, and gives its parameters.

    @raise Ended if nothing has led to it. *)
val enter : t -> join -> Value.t list

(** {1 Switches} *)

(** Switches on an operand. Each function writes an arm. With no default, a case must match. *)
val switch : ?default:(unit -> unit) -> t -> string -> (int * (unit -> unit)) list -> unit
