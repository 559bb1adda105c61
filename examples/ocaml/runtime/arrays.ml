(* Arrays. *)

type 'a t = 'a array

(* An array whose elements are known not to be raw, so that no access asks. *)
type values = Obj.t list array

external is_float : 'a -> bool = "bool: flonum?(%0)"
external holds_floats : 'a t -> bool = "bool: f64vector?(%0: f64vector|block)"
external make_values : int -> 'a -> 'a t = "value: make-block(0, %0, %1)"
external make_floats : int -> float -> float t = "value: make-f64vector(%0, %1)"

let as_values (array : 'a t) : values = Obj.magic array
let as_floats (array : 'a t) : float t = Obj.magic array
let check_length name length = if length < 0 || length > Sys.max_array_length then invalid_arg name

(** {1 Floats} *)

let floats name length fill =
  check_length name length;
  if length = 0 then [||] else make_floats length fill

let caml_floatarray_make length fill = floats "Array.make" length fill
let caml_floatarray_create length = floats "Float.Array.create" length 0.
let caml_array_create_float = caml_floatarray_create
let caml_make_float_vect = caml_floatarray_create
let caml_floatarray_get (array : float t) index = array.(index)
let caml_floatarray_set (array : float t) index x = array.(index) <- x

let caml_floatarray_fill (array : float t) start count x =
  for index = start to start + count - 1 do
    Array.unsafe_set array index x
  done

let caml_floatarray_blit (source : float t) start (target : float t) position count =
  if position <= start then
    for index = 0 to count - 1 do
      Array.unsafe_set target (position + index) (Array.unsafe_get source (start + index))
    done
  else
    for index = count - 1 downto 0 do
      Array.unsafe_set target (position + index) (Array.unsafe_get source (start + index))
    done

(** {1 Any array} *)

let caml_array_make length (fill : 'a) : 'a t =
  if is_float fill then Obj.magic (floats "Array.make" length (Obj.magic fill))
  else begin
    check_length "Array.make" length;
    if length = 0 then [||] else make_values length fill
  end

let caml_make_vect = caml_array_make

let caml_array_fill array start count fill =
  if holds_floats array then caml_floatarray_fill (as_floats array) start count (Obj.magic fill)
  else
    for index = start to start + count - 1 do
      Array.unsafe_set (as_values array) index (Obj.magic fill)
    done

let blit_values (source : values) start (target : values) position count =
  if position <= start then
    for index = 0 to count - 1 do
      Array.unsafe_set target (position + index) (Array.unsafe_get source (start + index))
    done
  else
    for index = count - 1 downto 0 do
      Array.unsafe_set target (position + index) (Array.unsafe_get source (start + index))
    done

let caml_array_blit source start target position count =
  if holds_floats target then
    caml_floatarray_blit (as_floats source) start (as_floats target) position count
  else blit_values (as_values source) start (as_values target) position count

let blank ~of_floats length : 'a t =
  check_length "Array.concat" length;
  if length = 0 then [||]
  else if of_floats then Obj.magic (make_floats length 0.)
  else Obj.magic (make_values length 0)

let caml_array_sub array start count =
  let part = blank ~of_floats:(holds_floats array) count in
  caml_array_blit array start part 0 count;
  part

let caml_array_concat arrays =
  let length = List.fold_left (fun sum array -> sum + Array.length array) 0 arrays in
  let whole = blank ~of_floats:(List.exists holds_floats arrays) length in
  let add position array =
    caml_array_blit array 0 whole position (Array.length array);
    position + Array.length array
  in
  ignore (List.fold_left add 0 arrays);
  whole

let caml_array_append left right = caml_array_concat [ left; right ]
let caml_floatarray_sub = caml_array_sub
let caml_floatarray_append = caml_array_append

let caml_array_of_uniform_array array =
  let values = as_values array in
  if not (is_float values.(0)) then array
  else begin
    let floats = make_floats (Array.length values) 0. in
    for index = 0 to Array.length values - 1 do
      floats.(index) <- Obj.magic values.(index)
    done;
    Obj.magic floats
  end
