(* Obj, lazy and recursive values, methods, and the cells of one domain. *)

external is_procedure : Obj.t -> bool = "bool: procedure?(%0)"
external holds_floats : Obj.t -> bool = "bool: f64vector?(%0)"
external make_block : int -> int -> Obj.t = "value: make-block(%0, %1, 0)"

let set_lazy_tag block (tag : int) = Value.set_field block 1 (Obj.repr tag)

let tag_of_other value =
  if Obj.is_int value then Obj.int_tag
  else if Value.is_string value then Obj.string_tag
  else if Value.is_float value then Obj.double_tag
  else if holds_floats value then Obj.double_array_tag
  else if is_procedure value then Obj.closure_tag
  else if Value.is_int32 value || Value.is_int64 value || Value.is_nativeint value then
    Obj.custom_tag
  else Obj.abstract_tag

let caml_obj_tag value =
  if not (Value.is_block value) then tag_of_other value
  else
    let tag = Value.tag value in
    if tag = Obj.lazy_tag then Obj.obj (Value.field value 1) else tag

let caml_obj_block tag size =
  if tag = Obj.lazy_tag then begin
    let block = make_block tag 2 in
    set_lazy_tag block tag;
    block
  end
  else if tag = Obj.double_array_tag then Obj.repr (Array.create_float size)
  else if tag = Obj.double_tag then Obj.repr 0.
  else if tag = Obj.string_tag && size > 0 then Obj.repr (Bytes.make ((8 * size) - 1) '\000')
  else if tag = Obj.string_tag || tag = Obj.closure_tag || tag = Obj.custom_tag || size < 0 then
    invalid_arg "Obj.new_block"
  else make_block tag size

let caml_update_dummy blank contents =
  Array.blit (Obj.obj contents) 0 (Obj.obj blank) 0 (Obj.size contents)

let caml_obj_with_tag tag value =
  if Value.is_string value then Obj.repr (Bytes.copy (Obj.obj value))
  else if holds_floats value then Obj.repr (Array.copy (Obj.obj value))
  else if not (Value.is_block value) then value
  else begin
    let copy = make_block tag (Value.size value) in
    for index = 0 to Value.size value - 1 do
      Value.set_field copy index (Value.field value index)
    done;
    copy
  end

let caml_obj_dup value =
  caml_obj_with_tag (if Value.is_block value then Value.tag value else 0) value

(** {1 Lazy values} *)

let caml_lazy_make_forward value =
  let block = make_block Obj.forward_tag 1 in
  Value.set_field block 0 value;
  block

let caml_lazy_update_to_forcing value =
  if caml_obj_tag value <> Obj.lazy_tag then 1
  else begin
    set_lazy_tag value Obj.forcing_tag;
    0
  end

let caml_lazy_update_to_forward block = set_lazy_tag block Obj.forward_tag
let caml_lazy_reset_to_lazy block = set_lazy_tag block Obj.lazy_tag

(** {1 Objects}

    The first field of an object is its table. That begins with the number of public methods and a
    mask, which are followed by each method and its label, in the order of the labels. *)

let last_identity = ref 0

let caml_fresh_oo_id () =
  incr last_identity;
  !last_identity

let caml_set_oo_id object_ =
  Value.set_field object_ 1 (Obj.repr (caml_fresh_oo_id ()));
  object_

external seldom : unit -> unit = "unit: seldom()"

let method_count table : int = Obj.obj (Value.field table 0)
let method_at table index = Value.field table ((2 * index) + 2)
let label_at table index : int = Obj.obj (Value.field table ((2 * index) + 3))

(* The index of the first method from [first] to [last] whose label is not less. *)
let rec search table label first last =
  if first >= last then first
  else
    let middle = (first + last) lsr 1 in
    if label_at table middle < label then search table label (middle + 1) last
    else search table label first middle

let has_at table index label = index < method_count table && label_at table index = label

let caml_get_public_method object_ label =
  let table = Value.field object_ 0 in
  let index = search table label 0 (method_count table) in
  if has_at table index label then method_at table index else Obj.repr 0

let refill table label (cache : int array) position =
  let index = search table label 0 (method_count table) in
  Array.unsafe_set cache position index;
  method_at table index

let caml_get_cached_method object_ label (cache : int array) position =
  let table = Value.field object_ 0 and index = Array.unsafe_get cache position in
  if has_at table index label then method_at table index
  else begin
    seldom ();
    refill table label cache position
  end

(** {1 Atomics, and the state of the domain} *)

let caml_atomic_make_contended = ref

let caml_atomic_exchange cell value =
  let before = !cell in
  cell := value;
  before

let caml_atomic_cas cell expected value =
  let is_expected = !cell == expected in
  if is_expected then cell := value;
  is_expected

let caml_atomic_fetch_add cell step = caml_atomic_exchange cell (!cell + step)
let domain_state = ref (Obj.repr 0)
let caml_domain_dls_get () = !domain_state
let caml_domain_dls_set state = domain_state := state
let caml_domain_dls_compare_and_set expected state = caml_atomic_cas domain_state expected state
