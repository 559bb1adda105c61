(** Rewrites the rarer forms of Lambda in terms of the others: sends, switches on strings,
    three-way comparisons, generic arrays,
    lazy and recursive values, and questions about the machine. *)

val program : Lambda.lambda -> Lambda.lambda
