(* What an expression can see, and what can be told of it without running it. *)

open Lambda

type t = { compilation : Compilation.t; source : Source.t; values : Value.t Ident.Map.t }

let bind scope variable value = { scope with values = Ident.Map.add variable value scope.values }

let fold primitive (operands : Value.t list) : Value.t option =
  let integer result = Some (Value.Integer (Cps.wrap result)) in
  match (primitive, operands) with
  | Pfield (index, _, _), [ Block { fields; _ } ] when index < Array.length fields ->
      Some fields.(index)
  | Pnegint, [ Integer a ] -> integer (-a)
  | Paddint, [ Integer a; Integer b ] -> integer (a + b)
  | Psubint, [ Integer a; Integer b ] -> integer (a - b)
  | Pmulint, [ Integer a; Integer b ] -> integer (a * b)
  | Pdivint _, [ Integer a; Integer b ] when b <> 0 -> integer (a / b)
  | Plslint, [ Integer a; Integer b ] -> integer (a lsl b)
  | Plsrint, [ Integer a; Integer b ] -> integer ((a land ((1 lsl Cps.int_size) - 1)) lsr b)
  | Pccall { prim_name = "caml_int64_float_of_bits"; _ }, [ Boxed_integer (_, bits) ] ->
      Some (Float (Int64.float_of_bits bits))
  | _ -> None

let rec known scope = function
  | Lvar variable -> Some (Ident.Map.find variable scope.values)
  | Lconst (Const_base (Const_int _ | Const_int64 _) as constant) ->
      Some (Compilation.literal scope.compilation constant)
  | Lprim (Pgetglobal name, _, _) -> Some (Compilation.import scope.compilation name)
  | Lprim (primitive, operands, _) ->
      let values = List.filter_map (known scope) operands in
      if List.compare_lengths values operands = 0 then fold primitive values else None
  | _ -> None
