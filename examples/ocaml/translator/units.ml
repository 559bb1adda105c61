(* Writes a program as units of the IR, with just the definitions that it reaches. *)

type written = { file : string; text : string; exports : string list; imports : Cps.symbol list }

let read path =
  let text = In_channel.with_open_bin path In_channel.input_all in
  let lines = String.split_on_char '\n' text in
  let import name parameters =
    Cps.Function { name; arity = List.length (String.split_on_char ',' parameters) }
  in
  {
    file = Filename.remove_extension (Filename.basename path);
    text;
    exports = List.filter_map (fun line -> Scanf.sscanf_opt line "export fun @%s" (( ^ ) "@")) lines;
    imports = List.filter_map (fun line -> Scanf.sscanf_opt line "import fun @%s@(%s@)" import) lines;
  }

(** {1 What is reached} *)

type provider = Written of written | Defined of Compilation.finished * Cps.definition

type search = {
  providers : (string, provider) Hashtbl.t;  (** By the spelling of each symbol. *)
  reached : (string, unit) Hashtbl.t;
  linked : (string, unit) Hashtbl.t;  (** The names of modules and of written units. *)
  pending : (Cps.symbol * string) Queue.t;  (** Each symbol, with the name of what uses it. *)
  mutable builtins : Cps.definition list;
  mutable missing : (string * string) list;
}

let is_new table key = (not (Hashtbl.mem table key)) && (Hashtbl.add table key (); true)
let need search ~user symbols = List.iter (fun symbol -> Queue.add (symbol, user) search.pending) symbols

let link search (module_ : Compilation.finished) =
  if is_new search.linked module_.name then need search ~user:module_.name module_.effects

(* OCaml initialises every module that the program mentions, and every one that those mention. *)
let link_as_ocaml_does search ~library ~program =
  let mentioned = Hashtbl.create 64 in
  let rec mention (module_ : Compilation.finished) =
    if is_new mentioned module_.name then begin
      link search module_;
      List.iter mention (List.filter (fun (other : Compilation.finished) -> List.mem other.name module_.imports) library)
    end
  in
  List.iter mention program

let visit search (symbol : Cps.symbol) ~user =
  match (symbol, Hashtbl.find_opt search.providers (Cps.spelling symbol)) with
  | Source _, _ -> ()
  | _, Some (Written unit) -> if is_new search.linked unit.file then need search ~user unit.imports
  | _, Some (Defined (module_, definition)) ->
      link search module_;
      need search ~user:module_.name definition.uses
  | _, None -> (
      match (Builtins.definition symbol, symbol) with
      | Some definition, _ ->
          search.builtins <- definition :: search.builtins;
          need search ~user definition.uses
      | None, (Function { name; _ } | Constant name | Global name | Source name) ->
          search.missing <- (name, user) :: search.missing)

let search ~written ~library ~program =
  let table () = Hashtbl.create 4096 in
  let search =
    { providers = table (); reached = table (); linked = table (); pending = Queue.create (); builtins = []; missing = [] }
  in
  let provide = Hashtbl.replace search.providers in
  List.iter (fun unit -> List.iter (fun name -> provide name (Written unit)) unit.exports) written;
  List.iter
    (fun (module_ : Compilation.finished) ->
      List.iter
        (fun (definition : Cps.definition) -> provide (Cps.spelling definition.defines) (Defined (module_, definition)))
        module_.definitions)
    (library @ program);
  (* Every unit imports from the core of the runtime, which has this function. *)
  need search ~user:"" [ Function { name = "throw"; arity = 1 } ];
  link_as_ocaml_does search ~library ~program;
  while not (Queue.is_empty search.pending) do
    let symbol, user = Queue.pop search.pending in
    if is_new search.reached (Cps.spelling symbol) then visit search symbol ~user
  done;
  search

let report_missing missing =
  let line (name, user) = Printf.sprintf "\n  %s, which %s uses" name user in
  Location.raise_errorf "The program reaches primitives that pronk's runtime for OCaml lacks:%s"
    (String.concat "" (List.map line (List.sort compare missing)))

(** {1 The text of a unit} *)

let prologue =
  "pronk-cps 1\n\
   import global handler\n\
   import shape int32 (immutable bits: i64)\n\
   import shape int64 (immutable bits: i64)\n\
   import shape nativeint (immutable bits: i64)\n"

let import search : Cps.symbol -> string = function
  | Function { name; arity } ->
      Printf.sprintf "import fun @%s(%s)\n" name (Cps.commas (List.init arity (fun _ -> "_")))
  | Constant name -> Printf.sprintf "import constant $%s\n" name
  | Global name -> Printf.sprintf "import global %s\n" name
  | Source name -> (
      match Hashtbl.find search.providers name with
      | Defined (_, definition) -> definition.text
      | Written _ -> assert false)

let export : Cps.symbol -> string = function
  | Function { name; _ } -> Printf.sprintf "export fun @%s\n" name
  | Constant name -> Printf.sprintf "export constant $%s\n" name
  | Global name -> Printf.sprintf "export global %s\n" name
  | Source _ -> ""

type unit_ = { name : string; definitions : Cps.definition list; steps : Cps.symbol list; imports : Cps.symbol list }

let unit_of name (definitions : Cps.definition list) steps =
  let defined = Hashtbl.create 256 in
  List.iter (fun (definition : Cps.definition) -> Hashtbl.add defined definition.defines ()) definitions;
  let uses = List.concat_map (fun (definition : Cps.definition) -> definition.uses) definitions in
  { name; definitions; steps; imports = List.filter (is_new defined) uses }

let text search ~is_imported { definitions; steps; imports; _ } =
  let exports = List.filter is_imported (List.map (fun (definition : Cps.definition) -> definition.defines) definitions) in
  let call step = Printf.sprintf "  _ = call %s()\n" (Cps.spelling step) in
  String.concat ""
    (List.concat
       [
         [ prologue ];
         List.map (import search) imports;
         List.map export exports;
         List.map (fun (definition : Cps.definition) -> definition.text) definitions;
         ("fun @main() {\n" :: List.map call steps) @ [ "  return 0\n}\n" ];
       ])

let write ~folder ~written ~library ~program =
  let search = search ~written ~library ~program in
  if search.missing <> [] then report_missing search.missing;
  let is_reached : Cps.symbol -> bool = function
    | Source _ -> false
    | symbol -> Hashtbl.mem search.reached (Cps.spelling symbol)
  in
  let written = List.filter (fun unit -> Hashtbl.mem search.linked unit.file) written in
  let unit_of_modules name modules =
    let all part = List.concat_map part modules in
    let is_needed (definition : Cps.definition) = is_reached definition.defines in
    let definitions = all (fun (module_ : Compilation.finished) -> List.filter is_needed module_.definitions) in
    unit_of name definitions (all (fun module_ -> List.filter is_reached module_.steps))
  in
  let library_unit (module_ : Compilation.finished) =
    if Hashtbl.mem search.linked module_.name then Some (unit_of_modules module_.name [ module_ ]) else None
  in
  let builtins = unit_of "builtins" (List.sort compare search.builtins) [] in
  let units = (builtins :: List.filter_map library_unit library) @ [ unit_of_modules "program" program ] in
  let imported = Hashtbl.create 1024 in
  let note symbol = Hashtbl.replace imported (Cps.spelling symbol) () in
  List.iter (fun (unit : written) -> List.iter note unit.imports) written;
  List.iter (fun unit -> List.iter note unit.imports) units;
  let is_imported symbol = Hashtbl.mem imported (Cps.spelling symbol) in
  let save name text =
    let file = String.map (function '/' -> '-' | other -> other) name ^ ".cps" in
    Out_channel.with_open_bin (Filename.concat folder file) (fun channel -> output_string channel text);
    file
  in
  List.map (fun unit -> save unit.file unit.text) written
  @ List.map (fun unit -> save unit.name (text search ~is_imported unit)) units
