(* One module of OCaml's, as its definitions are being made. *)

type finished = {
  name : string;
  value : Value.t;
  imports : string list;
  definitions : Cps.definition list;
  steps : Cps.symbol list;
  effects : Cps.symbol list;
}

type t = { mutable so_far : finished; import : string -> Value.t; mutable name_count : int }

let create ~name ~import =
  let value = Value.unit in
  let so_far = { name; value; imports = []; definitions = []; steps = []; effects = [] } in
  { so_far; import; name_count = 0 }

let require ({ so_far; _ } as compilation) global =
  if not (List.mem (Ident.name global) so_far.imports) then
    compilation.so_far <- { so_far with imports = Ident.name global :: so_far.imports }

let import compilation global =
  if Ident.is_predef global then Value.Symbol (Builtins.exception_ (Ident.name global))
  else begin
    require compilation global;
    compilation.import (Ident.name global)
  end

let fields compilation global =
  match import compilation global with
  | Block { fields; _ } -> fields
  | _ -> invalid_arg "Compilation.fields"

let finish { so_far; _ } value =
  { so_far with value; definitions = List.rev so_far.definitions; steps = List.rev so_far.steps }

let fresh_name compilation name =
  compilation.name_count <- compilation.name_count + 1;
  Printf.sprintf "%s.%s/%d" compilation.so_far.name (Cps.identifier name) compilation.name_count

let add ({ so_far; _ } as compilation) definition =
  compilation.so_far <- { so_far with definitions = definition :: so_far.definitions }

let declare compilation global ~set_by =
  add compilation { defines = global; text = "global " ^ Cps.spelling global ^ "\n"; uses = set_by }

let global compilation name =
  let global = Cps.Global (fresh_name compilation name) in
  declare compilation global ~set_by:[];
  global

let step compilation ~has_effect write_body =
  let step = Cps.Function { name = fresh_name compilation "step"; arity = 0 } in
  let write writer =
    Cps.line writer "fun %s()%s throughout {" (Cps.spelling step) Source.nowhere;
    write_body writer;
    Cps.line writer "}"
  in
  add compilation (Cps.define step write);
  let so_far = compilation.so_far in
  let effects = if has_effect then step :: so_far.effects else so_far.effects in
  compilation.so_far <- { so_far with steps = step :: so_far.steps; effects };
  step

let effect_step compilation write_body = ignore (step compilation ~has_effect:true write_body)

let value_step compilation name ~has_effect write_body =
  let global = Cps.Global (fresh_name compilation name) in
  let step = step compilation ~has_effect (fun writer -> write_body writer global) in
  declare compilation global ~set_by:[ step ];
  Value.Symbol global

let constant compilation name text =
  let symbol = Cps.Constant (fresh_name compilation name) in
  let write writer = Cps.line writer "constant %s = %s" (Cps.spelling symbol) (text writer) in
  add compilation (Cps.define symbol write);
  Value.Symbol symbol

let computed_once compilation name text =
  value_step compilation name ~has_effect:false @@ fun writer global ->
  Cps.line writer "  return global-set![%s](%s)" (Cps.use writer global) (text writer)

let block compilation name ~tag fields =
  let text writer =
    let operands = List.map (Value.operand writer Tagged) fields in
    Printf.sprintf "immutable-block(%s)" (Cps.commas (string_of_int tag :: operands))
  in
  let make = if List.for_all Value.is_constant fields then constant else computed_once in
  Value.Block { whole = make compilation name text; fields = Array.of_list fields }

let rec literal compilation : Lambda.structured_constant -> Value.t = function
  | Const_base (Const_int integer) -> Integer (Cps.wrap integer)
  | Const_base (Const_char character) -> Integer (Char.code character)
  | Const_base (Const_float digits) -> Float (float_of_string digits)
  | Const_base (Const_int32 bits) -> Boxed_integer (Pint32, Int64.of_int32 bits)
  | Const_base (Const_int64 bits) -> Boxed_integer (Pint64, bits)
  | Const_base (Const_nativeint bits) -> Boxed_integer (Pnativeint, Int64.of_nativeint bits)
  | Const_base (Const_string (bytes, _, _)) | Const_immstring bytes ->
      constant compilation "string" (fun _ -> Cps.bytevector bytes)
  | Const_block (0, []) | Const_float_array [] -> Symbol Builtins.empty_array
  | Const_block (tag, fields) ->
      block compilation "block" ~tag (List.map (literal compilation) fields)
  | Const_float_array numbers ->
      let floats = List.map (fun digits -> Cps.flonum (float_of_string digits)) numbers in
      computed_once compilation "floats" (fun _ -> "f64vector(" ^ Cps.commas floats ^ ")")
