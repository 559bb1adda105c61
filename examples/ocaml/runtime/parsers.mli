(** The automaton that runs the tables of [ocamlyacc]. It returns to [Parsing] with a request for
    whatever it cannot do itself, and is called again with the reply. *)

type machine
type reply
type request

val caml_parse_engine : Parsing.parse_tables -> machine -> reply -> Obj.t -> request
val caml_set_parser_trace : bool -> bool
