(** The primitives of Lambda that are one operand of the IR, or one call of the runtime.

    OCaml's types say that each operand is right, so the templates promise it. The only checks left
    are those of indexes and divisors, whose failures the runtime turns into exceptions. *)

(** The name of the [external] that does the same: a {!Template}, or a function of the runtime. *)
val external_name : Lambda.primitive -> Lambda.lambda list -> string
