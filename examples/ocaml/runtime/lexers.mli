(** The automaton that runs the tables of [ocamllex].

    It goes from a state to the end of the longest token, and gives the number of that token's
    action. If the buffer runs out first, it gives [-1 - state], and is called with that number once
    the buffer has been filled. *)

val caml_lex_engine : Lexing.lex_tables -> int -> Lexing.lexbuf -> int

val caml_new_lex_engine : Lexing.lex_tables -> int -> Lexing.lexbuf -> int
(** The same for patterns with [as], whose positions it keeps in [lex_mem]. *)
