(* The runtime and OCaml's standard library. *)

type t = {
  modules : Compilation.finished list;
  values : (string * Value.t) list;
  written : Units.written list;
}

let has_suffix suffix path = Filename.check_suffix path suffix

(* In [stdlib.ml], [module List = List] means the module whose real name is [Stdlib__List]. *)
let prefix_aliases =
  let module_binding _ (binding : Parsetree.module_binding) =
    match binding.pmb_expr.pmod_desc with
    | Pmod_ident ({ txt = Lident name; _ } as path) ->
        { binding with pmb_expr = Ast_helper.Mod.ident { path with txt = Lident ("Stdlib__" ^ name) } }
    | _ -> binding
  in
  let mapper = { Ast_mapper.default_mapper with module_binding } in
  mapper.structure mapper

(* Checks a module with the options that OCaml's own build gives it. *)
let check_standard ~interfaces file =
  let path = Filename.concat Config.standard_library file and short = Front_end.module_name file in
  let is_prefixed = not (String.starts_with ~prefix:"Camlinternal" short || short = "Stdlib" || short = "Std_exit") in
  let name = if is_prefixed then "Stdlib__" ^ short else short in
  Clflags.nopervasives := short = "Stdlib" || short = "CamlinternalFormatBasics";
  Clflags.classic := short = "Float" || String.ends_with ~suffix:"Labels" short;
  (* [Random] keeps its state in a [Bigarray], for which the runtime has a stand-in. *)
  Clflags.open_modules := if short = "Random" then [ "Lxm" ] else [];
  let rewrite = if short = "Stdlib" then prefix_aliases else Fun.id in
  let implementation = Front_end.implementation ~interfaces ~rewrite ~name path in
  (Structure.Library, Source.read ~module_name:name ~name:file ~path, implementation)

let check_runtime ~interfaces path =
  if has_suffix ".mli" path then begin
    Front_end.interface ~interfaces path;
    None
  end
  else
    let name = Front_end.module_name path in
    let source = Source.hidden ~module_name:("runtime/" ^ name) in
    Some (Structure.Runtime, source, Front_end.implementation ~interfaces ~name path)

let build ~interfaces runtime_files =
  let written, runtime_sources = List.partition (has_suffix ".cps") runtime_files in
  let runtime = List.filter_map (check_runtime ~interfaces) runtime_sources in
  ignore (Warnings.parse_options false "-a");
  Warnings.parse_alert_option "-all";
  Clflags.transparent_modules := true;
  let standard =
    Sys.readdir Config.standard_library |> Array.to_list |> List.filter (has_suffix ".ml")
    |> List.sort compare
    |> List.map (check_standard ~interfaces)
  in
  (* Each module is translated when another first mentions it, and so is finished before that one. *)
  let values = Hashtbl.create 128 and finished = ref [] in
  let import name = Lazy.force (Hashtbl.find values name) in
  let enrol (origin, source, (implementation : Front_end.implementation)) =
    let translate () =
      let module_ = Structure.translate origin ~import source implementation in
      finished := (origin, module_) :: !finished;
      module_.value
    in
    Hashtbl.add values implementation.name (Lazy.from_fun translate);
    implementation.name
  in
  let runtime_names = List.map enrol runtime and standard_names = List.map enrol standard in
  List.iter (fun name -> ignore (import name)) ("Stdlib" :: runtime_names);
  let values = List.map (fun name -> (name, import name)) standard_names in
  let runtime, standard = List.partition (fun (origin, _) -> origin = Structure.Runtime) (List.rev !finished) in
  { modules = List.map snd (runtime @ standard); values; written = List.map Units.read written }

let save (library : t) path =
  Out_channel.with_open_bin path (fun channel -> Marshal.to_channel channel library [])

let load path : t = In_channel.with_open_bin path Marshal.from_channel
