(* Values are compared depth first, from left to right. Recursion needs no care: it cannot overflow.

   In the [total] order, that of [compare], NaN equals itself and is below every other float. In the
   order of [=] and [<] it is [unordered], so there a value may differ even from itself. *)

open Value

let unordered = 2
let integers (left : int) right = if left < right then -1 else if left > right then 1 else 0

let floats ~total (left : float) right =
  if left < right then -1
  else if left > right then 1
  else if left = right then 0
  else if total then compare left right
  else unordered

let float_arrays ~total left right =
  let length = Float.Array.length left in
  let rec from index =
    if index = length then 0
    else
      match floats ~total (Float.Array.get left index) (Float.Array.get right index) with
      | 0 -> from (index + 1)
      | order -> order
  in
  match integers length (Float.Array.length right) with 0 -> from 0 | order -> order

(* Boxed integers of different types are in the order of the names that [Marshal] gives them. *)
let rank_of_custom value =
  if is_int32 value then 1 else if is_int64 value then 2 else if is_nativeint value then 3 else 0

let customs left right =
  match integers (rank_of_custom left) (rank_of_custom right) with
  | 0 when is_int32 left -> Int32.compare (Obj.obj left) (Obj.obj right)
  | 0 when is_int64 left -> Int64.compare (Obj.obj left) (Obj.obj right)
  | 0 when is_nativeint left -> Nativeint.compare (Obj.obj left) (Obj.obj right)
  | 0 -> integers (identity_of_handle left) (identity_of_handle right)
  | order -> order

let rec values ~total left right =
  if Obj.is_int left && Obj.is_int right then integers (Obj.obj left) (Obj.obj right)
  else if left == right && total then 0
  else if is_plain left && is_plain right then
    if tag left <> tag right then integers (tag left) (tag right) else blocks ~total left right
  else if is_string left && is_string right then
    Strings.caml_string_compare (Obj.obj left) (Obj.obj right)
  else if is_float left && is_float right then floats ~total (Obj.obj left) (Obj.obj right)
  else if Obj.is_int left && is_plain right then -1
  else if is_plain left && Obj.is_int right then 1
  else uncommon_values ~total left right

(* The last field is a tail call, so that a list takes no space. *)
and blocks ~total left right =
  let last = size left - 1 in
  let rec from index =
    let one = field left index and other = field right index in
    if one == other && (total || Obj.is_int one) then if index = last then 0 else from (index + 1)
    else if index = last then values ~total one other
    else match values ~total one other with 0 -> from (index + 1) | order -> order
  in
  if size left <> size right then integers (size left) (size right)
  else if last < 0 then 0
  else from 0

and uncommon_values ~total left right =
  let tag = Obj.tag left and other_tag = Obj.tag right in
  if tag = Obj.forward_tag then values ~total (field left 0) right
  else if other_tag = Obj.forward_tag then values ~total left (field right 0)
  else if Obj.is_int left then -1
  else if Obj.is_int right then 1
  else if tag <> other_tag then integers tag other_tag
  else if tag = Obj.double_array_tag then float_arrays ~total (Obj.obj left) (Obj.obj right)
  else if tag = Obj.custom_tag then customs left right
  else if tag = Obj.object_tag then integers (Obj.obj (field left 1)) (Obj.obj (field right 1))
  else if tag = Obj.abstract_tag then invalid_arg "compare: abstract value"
  else if tag = Obj.cont_tag then invalid_arg "compare: continuation value"
  else if tag = Obj.closure_tag then invalid_arg "compare: functional value"
  else blocks ~total left right

(* These are small enough to be inlined, so that integers need no call. *)

let caml_compare left right =
  if Obj.is_int left && Obj.is_int right then integers (Obj.obj left) (Obj.obj right)
  else values ~total:true left right

let partial left right =
  if Obj.is_int left && Obj.is_int right then integers (Obj.obj left) (Obj.obj right)
  else values ~total:false left right

let caml_equal left right =
  if Obj.is_int left && Obj.is_int right then left == right else values ~total:false left right = 0

let caml_notequal left right = not (caml_equal left right)
let caml_lessthan left right = partial left right < 0
let caml_lessequal left right = partial left right <= 0
let caml_greaterthan left right = partial left right = 1
let caml_greaterequal left right = match partial left right with 0 | 1 -> true | _ -> false
