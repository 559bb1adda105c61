(* An interface must repeat an external for it to be used in line, and describes these. *)

external is_block : Obj.t -> bool = "bool: block?(%0)"
external is_string : Obj.t -> bool = "bool: bytevector?(%0)"
external is_float : Obj.t -> bool = "bool: flonum?(%0)"
external is_int32 : Obj.t -> bool = "bool: record?[int32](%0)"
external is_int64 : Obj.t -> bool = "bool: record?[int64](%0)"
external is_nativeint : Obj.t -> bool = "bool: record?[nativeint](%0)"
external tag : Obj.t -> int = "value: block-tag(%0: block)"
external size : Obj.t -> int = "value: block-size(%0: block)"
external field : Obj.t -> int -> Obj.t = "value: block-ref(%0: block, %1: fixnum)!"
external set_field : Obj.t -> int -> Obj.t -> unit = "unit: block-set!(%0: block, %1: fixnum, %2)!"
external make_block : tag:int -> size:int -> Obj.t = "value: make-block(%0, %1, 0)"

(* OCaml keeps the tags from this one upwards for itself. *)
let first_special_tag = 244
let is_plain value = is_block value && tag value < first_special_tag

type identity = int

let last_identity = ref 0

let new_identity () =
  incr last_identity;
  !last_identity

let handle record = Obj.obj (Obj.with_tag Obj.custom_tag (Obj.repr record))
let identity_of_handle handle : int = Obj.obj (field handle 0)
