(** Templates, which say what a primitive of OCaml's is in the IR.

    A template is a type of result, a colon, and an operand of the IR with holes in it:

    {[ external sin : float -> float = "float: f64-sin(%f0)" ]}

    {v
    value                     The result is the value itself
    unit                      It is ignored
    bool, not                 It is true, or false, unless it is #f
    float                     It is an f64
    int32, int64, nativeint   It is an i64, which for int32 is sign-extended

    %0                        The first argument
    %f0, %l0, %L0, %n0        The same, unboxed from a float, an int32, an int64 or a nativeint
    %@                        The site, which follows a primitive that can fail
    %%                        A percent sign
    v} *)

type result = Value of Value.kind | Unit | Test of { is_negated : bool }
type t

(** The template that the name of an external spells, if it spells one. *)
val parse : string -> t option

val result : t -> result

(** Whether the template ends in a use of a primitive that has no site yet. *)
val can_take_site : t -> bool

(** How the template wants the argument at an index. *)
val kind : t -> int -> Value.kind

val fill : Cps.writer -> t -> site:(unit -> string) -> Value.t list -> string
