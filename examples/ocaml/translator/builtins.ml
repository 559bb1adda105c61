(* The definitions that no source has. *)

let apply count = Cps.Function { name = "apply-" ^ string_of_int count; arity = count + 1 }
let exception_ name = Cps.Constant ("exception/" ^ name)
let empty_array = Cps.Constant "empty-array"

(* A partial application that lacks more arguments than this takes them one at a time. *)
let most_missing = 3
let names prefix count = List.init count (fun index -> prefix ^ string_of_int index)

let write_too_many writer arguments ~arity =
  let taken = List.filteri (fun index _ -> index < arity) arguments
  and left = List.filteri (fun index _ -> index >= arity) arguments in
  let result = Cps.fresh writer "result" in
  Cps.line writer "  %s = call f(%s)" result (Cps.commas taken);
  Cps.line writer "  call %s(%s)"
    (Cps.use writer (apply (List.length left)))
    (Cps.commas (result :: left))

let write_too_few writer arguments ~missing =
  let parameters = names "b" missing in
  let code =
    Cps.inner_function writer @@ fun name ->
    Cps.line writer "fun %s(%s)%s throughout { call f(%s) }" name (Cps.commas parameters)
      Source.nowhere
      (Cps.commas (arguments @ parameters))
  in
  let partial = Cps.fresh writer "partial" in
  Cps.line writer "  %s = closure %s\n  return %s" partial code partial

let write_apply count writer =
  let arguments = names "a" count and arities = List.init (count + most_missing) succ in
  Cps.line writer "fun %s(f, %s)%s throughout {"
    (Cps.spelling (apply count))
    (Cps.commas arguments) Source.nowhere;
  let case arity = Printf.sprintf "%d -> takes-%d" arity arity in
  Cps.line writer "  switch procedure-arity(f: procedure) { %s, else -> takes-many }"
    (Cps.commas (List.map case arities));
  let write_case arity =
    Cps.line writer "takes-%d:" arity;
    if arity < count then write_too_many writer arguments ~arity
    else if arity > count then write_too_few writer arguments ~missing:(arity - count)
    else Cps.line writer "  call f(%s)" (Cps.commas arguments)
  in
  List.iter write_case arities;
  let cons list argument = Printf.sprintf "cons(%s, %s)" argument list in
  Cps.line writer "takes-many:\n  call %s(f, %s, %d)\n}"
    (Cps.use writer (Function { name = "gather"; arity = 3 }))
    (List.fold_left cons "'()" arguments)
    count

(* The second field of an exception's constructor is its identity. These count down from -1. *)
let write_exception name writer =
  let index = Option.get (Array.find_index (String.equal name) Runtimedef.builtin_exceptions) in
  Cps.line writer "constant %s = immutable-block(%d, %s, %d)"
    (Cps.spelling (exception_ name))
    Obj.object_tag (Cps.bytevector name) (-1 - index)

let write_empty_array writer =
  Cps.line writer "constant %s = immutable-block(0)" (Cps.spelling empty_array)

let definition (symbol : Cps.symbol) =
  let write =
    match symbol with
    | Function { arity; _ } when symbol = apply (arity - 1) -> Some (write_apply (arity - 1))
    | Constant _ when symbol = empty_array -> Some write_empty_array
    | Constant name -> Scanf.sscanf_opt name "exception/%s" write_exception
    | Function _ | Global _ | Source _ -> None
  in
  Option.map (Cps.define symbol) write
