(* Writes what a program reaches as units of the IR. *)

module Symbols = Set.Make (struct
  type t = Cps.symbol

  let compare = compare
end)

let prologue =
  [
    "pronk-cps 1";
    Source.nowhere_declaration;
    "import global handler";
    "import shape int32 (immutable bits: i64)";
    "import shape int64 (immutable bits: i64)";
    "import shape nativeint (immutable bits: i64)";
  ]

let defined ({ definitions; _ } : Reach.part) =
  Symbols.of_list (List.map (fun (definition : Cps.definition) -> definition.defines) definitions)

let imports (part : Reach.part) =
  let uses = List.concat_map (fun (definition : Cps.definition) -> definition.uses) in
  Symbols.diff (Symbols.of_list (uses part.definitions)) (defined part)

(* Units cannot share a source, so each declares those that it uses. *)
let import (reach : Reach.t) (symbol : Cps.symbol) =
  match symbol with
  | Function { name; arity } ->
      Printf.sprintf "import fun @%s(%s)" name (Cps.commas (List.init arity (fun _ -> "_")))
  | Constant name -> "import constant $" ^ name
  | Global name -> "import global " ^ name
  | Source name -> (reach.source name).text

let export : Cps.symbol -> string = function
  | Function { name; _ } -> "export fun @" ^ name
  | Constant name -> "export constant $" ^ name
  | Global name -> "export global " ^ name
  | Source _ -> invalid_arg "Units.export"

let write_part channel reach ~shared (part : Reach.part) =
  let line text = Printf.fprintf channel "%s\n" text in
  List.iter line prologue;
  Symbols.iter (fun symbol -> line (import reach symbol)) (imports part);
  Symbols.iter (fun symbol -> line (export symbol)) (Symbols.inter (defined part) shared);
  List.iter (fun (definition : Cps.definition) -> line definition.text) part.definitions;
  line ("fun @main()" ^ Source.nowhere ^ " throughout {");
  List.iter (fun step -> line ("  _ = call " ^ Cps.spelling step ^ "()")) part.steps;
  line "  return 0\n}"

let joined name (parts : Reach.part list) : Reach.part =
  let definitions = List.concat_map (fun (part : Reach.part) -> part.definitions) parts in
  { name; definitions; steps = List.concat_map (fun (part : Reach.part) -> part.steps) parts }

let write ~folder (reach : Reach.t) =
  let parts = reach.library @ [ joined "program" reach.program ] in
  let written_imports (unit : Reach.written) = Symbols.of_list unit.imports in
  let all_imports = List.map written_imports reach.written @ List.map imports parts in
  let shared = List.fold_left Symbols.union Symbols.empty all_imports in
  let save name write =
    let file = String.map (function '/' -> '-' | other -> other) name ^ ".cps" in
    Out_channel.with_open_bin (Filename.concat folder file) write;
    file
  in
  let save_written (unit : Reach.written) = save unit.name (Fun.flip output_string unit.text)
  and save_part (part : Reach.part) =
    save part.name (fun channel -> write_part channel reach ~shared part)
  in
  List.map save_written reach.written @ List.map save_part parts
