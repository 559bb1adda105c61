(* An ephemeron of OCaml's can be changed, and has any number of keys. One of the IR's, here called
   a link, never changes and has one key. So OCaml's is a block with a link for each key, and holds
   its data at the end of a chain of further links, which breaks when any key dies:

     [ unused | link (key 0, link (key 1, Some data)) | link (key 0) | link (key 1) ]

   The library expects the keys to start at the third field. *)

open Value

type t = Obj.t

external link : Obj.t -> Obj.t -> Obj.t = "value: make-ephemeron(%0, %1)"
external is_link : Obj.t -> bool = "bool: ephemeron?(%0)"
external key_of : Obj.t -> default:Obj.t -> Obj.t = "value: ephemeron-key(%0, %1)"
external value_of : Obj.t -> default:Obj.t -> Obj.t = "value: ephemeron-value(%0, %1)"

let data_field = 1
let first_key = 2

let caml_ephe_create length =
  if length < 0 then invalid_arg "Weak.create";
  make_block ~tag:Obj.abstract_tag ~size:(first_key + length)

(* No key is its own link, so that stands for a key that has died. *)
let caml_ephe_get_key ephemeron index =
  let link = field ephemeron (first_key + index) in
  let key = if is_link link then key_of link ~default:link else link in
  if key == link then None else Some key

let caml_ephe_get_data ephemeron =
  let rec follow chain : Obj.t option =
    if is_link chain then follow (value_of chain ~default:(Obj.repr None)) else Obj.obj chain
  in
  follow (field ephemeron data_field)

let put_data ephemeron (data : Obj.t option) =
  let chain = ref (Obj.repr data) in
  if Option.is_some data then
    for index = 0 to size ephemeron - first_key - 1 do
      match caml_ephe_get_key ephemeron index with
      | Some key -> chain := link key !chain
      | None -> ()
    done;
  set_field ephemeron data_field !chain

(* The chain is made again, on the new keys. *)
let change_keys ephemeron change =
  let data = caml_ephe_get_data ephemeron in
  change ();
  put_data ephemeron data

let put_link ephemeron index link =
  change_keys ephemeron (fun () -> set_field ephemeron (first_key + index) link)

let caml_ephe_set_key ephemeron index key = put_link ephemeron index (link key (Obj.repr ()))
let caml_ephe_unset_key ephemeron index = put_link ephemeron index (Obj.repr ())

let caml_ephe_blit_key source start target at length =
  let links = Array.init length (fun index -> field source (first_key + start + index)) in
  let put index link = set_field target (first_key + at + index) link in
  change_keys target (fun () -> Array.iteri put links)

let shallow_copy value =
  if Obj.is_int value || Obj.tag value = Obj.custom_tag then value else Obj.dup value

let caml_ephe_get_key_copy ephemeron index =
  Option.map shallow_copy (caml_ephe_get_key ephemeron index)

let caml_ephe_get_data_copy ephemeron = Option.map shallow_copy (caml_ephe_get_data ephemeron)
let caml_ephe_check_key ephemeron index = Option.is_some (caml_ephe_get_key ephemeron index)
let caml_ephe_check_data ephemeron = Option.is_some (caml_ephe_get_data ephemeron)
let caml_ephe_set_data ephemeron data = put_data ephemeron (Some data)
let caml_ephe_unset_data ephemeron = put_data ephemeron None
let caml_ephe_blit_data source target = put_data target (caml_ephe_get_data source)

let caml_weak_create length = caml_ephe_create length
let caml_weak_get array index = caml_ephe_get_key array index
let caml_weak_get_copy array index = caml_ephe_get_key_copy array index
let caml_weak_check array index = caml_ephe_check_key array index
let caml_weak_blit source start target at length = caml_ephe_blit_key source start target at length
