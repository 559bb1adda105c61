(* The runtime and OCaml's standard library. *)

type t = {
  written : Reach.written list;
  modules : Compilation.finished list;
  at_exit : Compilation.finished;
  values : (string * Value.t) list;
}

(* A module that has been through OCaml's front end. *)
type checked = { origin : Structure.origin; source : Source.t; code : Front_end.implementation }

let has_suffix suffix path = Filename.check_suffix path suffix

(** {1 The standard library} *)

(* In [stdlib.ml], [module List = List] means the module whose real name is [Stdlib__List]. *)
let prefix_aliases =
  let module_binding _ (binding : Parsetree.module_binding) =
    match binding.pmb_expr.pmod_desc with
    | Pmod_ident ({ txt = Lident name; _ } as path) ->
        let real_path = { path with txt = Longident.Lident ("Stdlib__" ^ name) } in
        { binding with pmb_expr = Ast_helper.Mod.ident real_path }
    | _ -> binding
  in
  let mapper = { Ast_mapper.default_mapper with module_binding } in
  mapper.structure mapper

(* [CamlinternalOO] makes a tuple for each class of a recursive module, which is then changed. *)
let with_mutable_blocks (code : Front_end.implementation) =
  let rewrite : Lambda.lambda -> Lambda.lambda = function
    | Lprim (Pmakeblock (tag, _, shape), fields, place) ->
        Lprim (Pmakeblock (tag, Mutable, shape), fields, place)
    | other -> other
  in
  { code with program = { code.program with code = Lambda.map rewrite code.program.code } }

let real_name = function
  | ("Stdlib" | "Std_exit") as name -> name
  | name -> if String.starts_with ~prefix:"Camlinternal" name then name else "Stdlib__" ^ name

(* Checks a module with the options that OCaml's own build gives it. *)
let check_standard ~interfaces file =
  let path = Filename.concat Config.standard_library file in
  let name = real_name (Front_end.module_name file) in
  Clflags.nopervasives := name = "Stdlib" || name = "CamlinternalFormatBasics";
  Clflags.classic := name = "Stdlib__Float" || String.ends_with ~suffix:"Labels" name;
  (* [Random] keeps its state in a [Bigarray], for which the runtime has a stand-in. *)
  Clflags.open_modules := if name = "Stdlib__Random" then [ "Lxm" ] else [];
  let rewrite = if name = "Stdlib" then prefix_aliases else Fun.id in
  let code = Front_end.implementation ~interfaces ~rewrite ~name path in
  let code = if name = "CamlinternalOO" then with_mutable_blocks code else code in
  { origin = Library; source = Source.read ~module_name:name ~name:file ~path; code }

let check_standard_library ~interfaces =
  ignore (Warnings.parse_options false "-a");
  Warnings.parse_alert_option "-all";
  Clflags.transparent_modules := true;
  let files = List.sort compare (Array.to_list (Sys.readdir Config.standard_library)) in
  List.map (check_standard ~interfaces) (List.filter (has_suffix ".ml") files)

(** {1 The whole} *)

let check_runtime ~interfaces path =
  if has_suffix ".mli" path then begin
    Front_end.interface ~interfaces path;
    None
  end
  else
    let name = Front_end.module_name path in
    let source = Source.hidden ~module_name:(Structure.symbol_prefix Runtime name) in
    Some { origin = Runtime; source; code = Front_end.implementation ~interfaces ~name path }

(* Each module is translated when another first mentions it, and so is finished before that one. *)
let translate_in_order (modules : checked list) =
  let finished = Hashtbl.create 128 and order = Queue.create () in
  let rec import name =
    match Hashtbl.find_opt finished name with
    | Some value -> value
    | None ->
        let { origin; source; code } = List.find (fun other -> other.code.name = name) modules in
        let module_ = Structure.translate origin ~import source code in
        Hashtbl.add finished name module_.value;
        Queue.add (origin, module_) order;
        module_.value
  in
  ignore (import "Stdlib");
  List.iter (fun module_ -> ignore (import module_.code.name)) modules;
  let of_origin wanted (origin, module_) = if origin = wanted then Some module_ else None in
  fun origin -> List.filter_map (of_origin origin) (List.of_seq (Queue.to_seq order))

let build ~interfaces runtime_files =
  let written, runtime_sources = List.partition (has_suffix ".cps") runtime_files in
  let runtime = List.filter_map (check_runtime ~interfaces) runtime_sources in
  let translated = translate_in_order (runtime @ check_standard_library ~interfaces) in
  let is_at_exit (module_ : Compilation.finished) = module_.name = "Std_exit" in
  let at_exit, standard = List.partition is_at_exit (translated Library) in
  let value (module_ : Compilation.finished) = (module_.name, module_.value) in
  {
    written = List.map Reach.read written;
    modules = translated Runtime @ standard;
    at_exit = List.hd at_exit;
    values = List.map value (translated Library);
  }

let save (library : t) path =
  Out_channel.with_open_bin path (fun channel -> Marshal.to_channel channel library [])

let load path : t = In_channel.with_open_bin path Marshal.from_channel
