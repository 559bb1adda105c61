(* The command that the script [ocamlpronk] builds and runs:

     translator library LIBRARY SCRATCH RUNTIME-FILE...
     translator program LIBRARY SCRATCH ARGUMENT...

   The first writes the file LIBRARY, and the second reads it. SCRATCH is an empty folder. *)

type request = {
  mutable sources : string list;
  mutable output : string;
  mutable units_folder : string option;
  mutable pronk_options : string list;
}

(** {1 Arguments} *)

let usage = "Usage: ocamlpronk [OPTION]... FILE.ml|FILE.mli... -o PROGRAM"

(* The options of ocamlopt's that only its front end heeds. *)
let front_end_options =
  let module Ocamlopt = Main_args.Make_optcomp_options (Main_args.Default.Optmain) in
  let names =
    "-absname -alert -color -error-style -no-alias-deps -no-strict-formats -noassert -nolabels \
     -open -principal -rectypes -safer-matching -strict-sequence -unsafe -w -warn-error"
  in
  List.filter (fun (name, _, _) -> List.mem name (String.split_on_char ' ' names)) Ocamlopt.list

let parse_arguments arguments =
  let request = { sources = []; output = "a.out"; units_folder = None; pronk_options = [] } in
  let add_source path = request.sources <- request.sources @ [ path ]
  and set_output path = request.output <- path
  and set_units path = request.units_folder <- Some path
  and for_pronk name meaning =
    (name, Arg.Unit (fun () -> request.pronk_options <- request.pronk_options @ [ name ]), meaning)
  in
  let options =
    [
      ("-o", Arg.String set_output, "<file>  Write the executable there");
      ("-units", Arg.String set_units, "<dir>  Only write the .cps units there, and list them");
      for_pronk "-g" " Keep line tables, for gdb and perf";
      for_pronk "-O0" " Compile quickly";
      for_pronk "-O1" " Optimise without growth";
      for_pronk "-O2" " Run quickly (the default)";
      ("-", Arg.String add_source, "<file>  A source whose name begins with a dash");
    ]
    @ front_end_options
  in
  Arg.parse_argv (Array.of_list ("ocamlpronk" :: arguments)) options add_source usage;
  if request.sources = [] then raise (Arg.Bad (usage ^ "\nTry ocamlpronk -help.\n"));
  request

(** {1 Building} *)

let refuse path format = Location.raise_errorf ~loc:(Location.in_file path) format

let translate_program (library : Library.t) ~interfaces sources =
  let values = Hashtbl.of_seq (List.to_seq library.values) in
  let implementation path =
    let import name =
      match Hashtbl.find_opt values name with
      | Some value -> value
      | None -> refuse path "No implementation of %s comes before this file" name
    in
    let name = Front_end.module_name path in
    if Hashtbl.mem values name then refuse path "The program already has a module %s" name;
    let code = Front_end.implementation ~interfaces ~name path in
    let source = Source.read ~module_name:(Structure.symbol_prefix Program name) ~name:path ~path in
    let module_ = Structure.translate Program ~import source code in
    Hashtbl.add values name module_.value;
    module_
  in
  let translate path =
    match Filename.extension path with
    | ".ml" -> Some (implementation path)
    | ".mli" ->
        Front_end.interface ~interfaces path;
        None
    | _ -> refuse path "This is neither an .ml nor an .mli file"
  in
  List.filter_map translate sources

let run_pronk { output; pronk_options; _ } ~folder units =
  let last = List.length units - 1 in
  let link index unit = (if index = last then "" else "--unit=") ^ Filename.concat folder unit in
  let arguments = [ "build"; "-o=" ^ output ] @ pronk_options @ List.mapi link units in
  Sys.command (Filename.quote_command "pronk" arguments)

let build_program library_path scratch arguments =
  let request = parse_arguments arguments in
  if List.mem (Filename.extension request.output) [ ".ml"; ".mli" ] then
    refuse request.output "The executable would have the name of a source file";
  Front_end.start ~interfaces:scratch;
  let library = Library.load library_path in
  let program = translate_program library ~interfaces:scratch request.sources in
  let { Library.written; modules; at_exit; _ } = library in
  let reached = Reach.find ~written ~library:modules ~program:(program @ [ at_exit ]) in
  match request.units_folder with
  | None -> exit (run_pronk request ~folder:scratch (Units.write ~folder:scratch reached))
  | Some folder ->
      if not (Sys.file_exists folder) then Sys.mkdir folder 0o777;
      List.iter print_endline (Units.write ~folder reached)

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
