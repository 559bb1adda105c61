(** Rewrites the rarer forms of Lambda in terms of the others: sends, switches on strings,
    three-way comparisons, lazy and recursive values, and questions about the machine. *)

val program : Lambda.lambda -> Lambda.lambda
