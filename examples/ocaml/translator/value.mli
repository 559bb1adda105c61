(** What the translator knows of a value, and how each type of OCaml's is held.

    {v
    int, char, bool, constant constructor   a fixnum
    float                                   a flonum, or raw while it is computed with
    int32, int64, nativeint                 a record with one raw field, or raw likewise
    string, bytes                           a bytevector
    array or record of floats               an f64vector, unless it is empty
    function                                a procedure that takes all its parameters at once
    anything else                           a block, with OCaml's own tag and fields
    v} *)

(** How a variable holds a value. *)
type kind = Tagged | Raw_float | Raw_integer of Lambda.boxed_integer

type t =
  | Integer of int
  | Float of float
  | Boxed_integer of Lambda.boxed_integer * int64
  | Variable of kind * string
  | Symbol of Cps.symbol  (** A closed function, a constant, or what a global holds. *)
  | Function of known_function
  | Block of { whole : t; fields : t array }  (** An immutable block of the top level. *)

and known_function = {
  closure : t;
  arity : int;
  untupled : (t * int) option;
      (** For [fun (a, b) -> ...], the function that takes the components, and their number. *)
  functor_ : functor_ option;
}

(** A functor of the top level, which is translated anew wherever the top level applies it. *)
and functor_ = { code : Lambda.lfunction; scope : t Ident.Map.t; source : Source.t }

val unit : t
val kind_of : Lambda.value_kind -> kind

(** A parameter, or the left side of a binding: [x], or [x: f64]. *)
val declaration : kind -> string -> string

(** An operand of the IR that gives the value, boxed or unboxed as need be. *)
val operand : Cps.writer -> kind -> t -> string

(** Whether the value can be a field of a [constant]. *)
val is_constant : t -> bool
