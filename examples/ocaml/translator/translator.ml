(* The command that the script [ocamlpronk] builds and runs:

     translator library LIBRARY SCRATCH RUNTIME-FILE...
     translator program LIBRARY SCRATCH ARGUMENT... *)

type request = {
  mutable sources : string list;
  mutable output : string;
  mutable units_folder : string option;
  mutable pronk_options : string list;
}

let usage = "Usage: ocamlpronk [OPTION]... FILE.ml|FILE.mli... -o PROGRAM"

let parse_arguments arguments =
  let request = { sources = []; output = "a.out"; units_folder = None; pronk_options = [] } in
  let add_source path = request.sources <- request.sources @ [ path ] in
  let for_pronk option = Arg.Unit (fun () -> request.pronk_options <- option :: request.pronk_options) in
  let warnings ~are_errors = Arg.String (fun list -> ignore (Warnings.parse_options are_errors list)) in
  let open_module name = Clflags.open_modules := name :: !Clflags.open_modules in
  let as_ocamlopt = " As for ocamlopt" in
  let options =
    [
      ("-o", Arg.String (fun path -> request.output <- path), "FILE Write the executable there");
      ("-units", Arg.String (fun path -> request.units_folder <- Some path),
       "FOLDER Only write the .cps units there, and list them");
      ("-g", for_pronk "-g", " Keep line tables, for gdb and perf");
      ("-O0", for_pronk "-O0", " Compile quickly");
      ("-O1", for_pronk "-O1", " Optimise without growth");
      ("-O2", for_pronk "-O2", " Run quickly (the default)");
      ("-w", warnings ~are_errors:false, "LIST" ^ as_ocamlopt);
      ("-warn-error", warnings ~are_errors:true, "LIST" ^ as_ocamlopt);
      ("-alert", Arg.String Warnings.parse_alert_option, "LIST" ^ as_ocamlopt);
      ("-open", Arg.String open_module, "MODULE" ^ as_ocamlopt);
      ("-noassert", Arg.Set Clflags.noassert, as_ocamlopt);
      ("-nolabels", Arg.Set Clflags.classic, as_ocamlopt);
      ("-rectypes", Arg.Set Clflags.recursive_types, as_ocamlopt);
      ("-no-alias-deps", Arg.Set Clflags.transparent_modules, as_ocamlopt);
      ("-no-strict-formats", Arg.Clear Clflags.strict_formats, as_ocamlopt);
      ("-strict-sequence", Arg.Set Clflags.strict_sequence, as_ocamlopt);
      ("-principal", Arg.Set Clflags.principal, as_ocamlopt);
      ("-unsafe", Arg.Set Clflags.unsafe, as_ocamlopt);
      ("-", Arg.String add_source, "FILE A source whose name begins with a dash");
    ]
  in
  Arg.parse_argv (Array.of_list ("ocamlpronk" :: arguments)) (Arg.align options) add_source usage;
  if request.sources = [] then raise (Arg.Bad (Arg.usage_string (Arg.align options) usage));
  request

let refuse path format = Location.raise_errorf ~loc:(Location.in_file path) format

let translate_program (library : Library.t) ~interfaces sources =
  let values = Hashtbl.of_seq (List.to_seq library.values) in
  let translate path =
    let import name =
      match Hashtbl.find_opt values name with
      | Some value -> value
      | None -> refuse path "No implementation of %s comes before this file" name
    in
    match Filename.extension path with
    | ".mli" ->
        Front_end.interface ~interfaces path;
        None
    | ".ml" ->
        let name = Front_end.module_name path in
        if Hashtbl.mem values name then refuse path "The program already has a module %s" name;
        let implementation = Front_end.implementation ~interfaces ~name path in
        let source = Source.read ~module_name:(Cps.identifier name) ~name:path ~path in
        let module_ = Structure.translate Program ~import source implementation in
        Hashtbl.add values name module_.value;
        Some module_
    | _ -> refuse path "This is neither an .ml nor an .mli file"
  in
  List.filter_map translate sources

(* pronk's cache knows a unit by its path as well as its text, so the paths must not vary. *)
let run_pronk request ~folder units =
  let output = if Filename.is_relative request.output then Filename.concat (Sys.getcwd ()) request.output else request.output in
  Sys.chdir folder;
  let main, others = match List.rev units with main :: others -> (main, List.rev others) | [] -> assert false in
  let linked = List.concat_map (fun unit -> [ "--unit"; unit ]) others in
  let arguments = ("build" :: request.pronk_options) @ linked @ [ main; "-o"; output ] in
  Sys.command (Filename.quote_command "pronk" arguments)

let build_program library_path scratch arguments =
  let request = parse_arguments arguments in
  if List.mem (Filename.extension request.output) [ ".ml"; ".mli" ] then
    refuse request.output "The executable would have the name of a source file";
  Front_end.start ~interfaces:scratch;
  let library = Library.load library_path in
  let program = translate_program library ~interfaces:scratch request.sources in
  let at_exit, modules = List.partition (fun (module_ : Compilation.finished) -> module_.name = "Std_exit") library.modules in
  let folder = Option.value request.units_folder ~default:scratch in
  if not (Sys.file_exists folder) then Sys.mkdir folder 0o777;
  let units = Units.write ~folder ~written:library.written ~library:modules ~program:(program @ at_exit) in
  if request.units_folder = None then exit (run_pronk request ~folder units) else List.iter print_endline units

let build_library library_path scratch runtime_files =
  Front_end.start ~interfaces:scratch;
  Library.save (Library.build ~interfaces:scratch runtime_files) library_path

let () =
  try
    match Array.to_list Sys.argv with
    | _ :: "library" :: library :: scratch :: files -> build_library library scratch files
    | _ :: "program" :: library :: scratch :: arguments -> build_program library scratch arguments
    | _ -> raise (Arg.Bad "Run this by way of ocamlpronk.\n")
  with
  | Arg.Help message -> print_string message
  | Arg.Bad message ->
      prerr_string message;
      exit 2
  | error ->
      Location.report_exception Format.err_formatter error;
      exit 2
