(** The command that the script [ocamlpronk] builds and runs. It exports nothing. *)
