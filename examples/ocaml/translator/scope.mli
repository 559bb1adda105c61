(** What an expression can see, and what can be told of it without running it. *)

type t = { compilation : Compilation.t; source : Source.t; values : Value.t Ident.Map.t }

val bind : t -> Ident.t -> Value.t -> t

(** The value of an expression that needs no code, such as [M.f] or [max_int]. The runtime is
    initialised before [Stdlib], and relies on its numeric constants being such. *)
val known : t -> Lambda.lambda -> Value.t option
