(** Writing values in [Marshal]'s format. Functions cannot be written, and nothing is compressed. *)

type flag

val caml_output_value : out_channel -> Obj.t -> flag list -> unit
val caml_output_value_to_string : Obj.t -> flag list -> string
val caml_output_value_to_bytes : Obj.t -> flag list -> string
val caml_output_value_to_buffer : bytes -> int -> int -> Obj.t -> flag list -> int

val caml_obj_reachable_words : Obj.t -> int
(** The words that the value would take in OCaml's own heap. *)
