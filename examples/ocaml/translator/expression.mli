(** Translates expressions of Lambda to functions of the IR.

    Lambda is in direct style. This writes the code of each expression as it meets it, knowing
    where the result is to go: out of the function, to a join, or into a branch. *)

(** What is known of a function, given how to name a closure for a number of parameters. *)
val describe : Lambda.lfunction -> closure:(int -> Value.t) -> Value.known_function

(** Adds the definition of a function of the top level, whose closures are symbols. *)
val define_function : Scope.t -> Value.known_function -> Lambda.lfunction -> unit

(** Writes the body of a step that evaluates an expression, and perhaps stores it in a global. *)
val write_step : Scope.t -> Cps.writer -> ?result:Cps.symbol -> Lambda.lambda -> unit
