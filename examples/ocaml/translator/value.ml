(* What the translator knows of a value. *)

type kind = Tagged | Raw_float | Raw_integer of Lambda.boxed_integer

type t =
  | Integer of int
  | Float of float
  | Boxed_integer of Lambda.boxed_integer * int64
  | Variable of kind * string
  | Symbol of Cps.symbol
  | Function of known_function
  | Block of { whole : t; fields : t array }

and known_function = {
  closure : t;
  arity : int;
  untupled : (t * int) option;
  functor_ : functor_ option;
}

and functor_ = { code : Lambda.lfunction; scope : t Ident.Map.t; source : Source.t }

let unit = Integer 0

let kind_of : Lambda.value_kind -> kind = function
  | Pgenval | Pintval -> Tagged
  | Pfloatval -> Raw_float
  | Pboxedintval size -> Raw_integer size

let declaration kind name =
  match kind with Tagged -> name | Raw_float -> name ^ ": f64" | Raw_integer _ -> name ^ ": i64"

let shape : Lambda.boxed_integer -> string = function
  | Pint32 -> "int32"
  | Pint64 -> "int64"
  | Pnativeint -> "nativeint"

let box kind raw =
  match kind with
  | Tagged -> raw
  | Raw_float -> Printf.sprintf "f64->flonum(%s)" raw
  | Raw_integer size -> Printf.sprintf "record[%s](%s)" (shape size) raw

let unbox kind tagged =
  match kind with
  | Tagged -> tagged
  | Raw_float -> Printf.sprintf "flonum->f64(%s: flonum)" tagged
  | Raw_integer size -> Printf.sprintf "record-ref[%s, bits](%s)!" (shape size) tagged

let rec operand writer wanted value =
  let held_as kind text = if kind = wanted then text else unbox wanted (box kind text) in
  match value with
  | Integer integer -> held_as Tagged (string_of_int integer)
  | Float x when Float.is_nan x ->
      held_as Raw_float (Printf.sprintf "bits->f64(%Ld)" (Int64.bits_of_float x))
  | Float x when wanted = Tagged -> Cps.flonum x
  | Float x -> held_as Raw_float (Cps.flonum x)
  | Boxed_integer (size, bits) -> held_as (Raw_integer size) (Int64.to_string bits)
  | Variable (kind, name) -> held_as kind name
  | Symbol (Global _ as global) ->
      held_as Tagged (Printf.sprintf "global-ref[%s]()!" (Cps.use writer global))
  | Symbol symbol -> held_as Tagged (Cps.use writer symbol)
  | Function { closure = whole; _ } | Block { whole; _ } -> operand writer wanted whole

let rec is_constant = function
  | Integer _ | Symbol (Function _ | Constant _) -> true
  | Float x -> not (Float.is_nan x)
  | Boxed_integer _ | Variable _ | Symbol (Global _ | Source _) -> false
  | Function { closure = whole; _ } | Block { whole; _ } -> is_constant whole
