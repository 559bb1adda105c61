(* Finds what a program reaches. *)

type written = { name : string; text : string; exports : string list; imports : Cps.symbol list }

let read path =
  let text = In_channel.with_open_bin path In_channel.input_all in
  let scan format receiver =
    let lines = String.split_on_char '\n' text in
    List.filter_map (fun line -> Scanf.sscanf_opt line format receiver) lines
  in
  let import name parameters =
    Cps.Function { name; arity = List.length (String.split_on_char ',' parameters) }
  in
  {
    name = Filename.remove_extension (Filename.basename path);
    text;
    exports = scan "export fun %s" Fun.id;
    imports = scan "import fun @%s@(%s@)" import;
  }

type part = { name : string; definitions : Cps.definition list; steps : Cps.symbol list }

type t = {
  written : written list;
  library : part list;
  program : part list;
  source : string -> Cps.definition;
}

(** {1 The search} *)

type provider = Written of written | Defined of Compilation.finished * Cps.definition

(* A symbol, and the name of the module that uses it. *)
type need = { symbol : Cps.symbol; user : string }

type search = {
  providers : (string, provider) Hashtbl.t;  (** By the spelling of each symbol. *)
  reached : (Cps.symbol, unit) Hashtbl.t;
  linked : (string, unit) Hashtbl.t;  (** The names of modules and of written units. *)
  pending : need Queue.t;
  mutable builtins : Cps.definition list;
  mutable missing : need list;
}

(* Adds a key to a set, and says whether it was new. *)
let insert set key =
  let is_new = not (Hashtbl.mem set key) in
  Hashtbl.replace set key ();
  is_new

let start written (modules : Compilation.finished list) =
  let providers = Hashtbl.create 8192 in
  let add_written (unit : written) =
    List.iter (fun spelling -> Hashtbl.replace providers spelling (Written unit)) unit.exports
  and add_definition module_ (definition : Cps.definition) =
    Hashtbl.replace providers (Cps.spelling definition.defines) (Defined (module_, definition))
  in
  List.iter add_written written;
  List.iter (fun module_ -> List.iter (add_definition module_) module_.definitions) modules;
  let reached = Hashtbl.create 1024 and linked = Hashtbl.create 64 in
  { providers; reached; linked; pending = Queue.create (); builtins = []; missing = [] }

let need search ~user = List.iter (fun symbol -> Queue.add { symbol; user } search.pending)

let link search ({ name; effects; _ } : Compilation.finished) =
  if insert search.linked name then need search ~user:name effects

(* OCaml initialises every module that the program mentions, and every one that those mention. *)
let link_mentioned search ~library program =
  let mentioned = Hashtbl.create 64 in
  let rec mention (module_ : Compilation.finished) =
    let is_imported (other : Compilation.finished) = List.mem other.name module_.imports in
    if insert mentioned module_.name then begin
      link search module_;
      List.iter mention (List.filter is_imported library)
    end
  in
  List.iter mention program

let visit search { symbol; user } =
  match Hashtbl.find_opt search.providers (Cps.spelling symbol) with
  | Some (Written unit) -> if insert search.linked unit.name then need search ~user unit.imports
  | Some (Defined (module_, definition)) ->
      link search module_;
      need search ~user:module_.name definition.uses
  | None -> (
      match Builtins.definition symbol with
      | Some definition ->
          search.builtins <- definition :: search.builtins;
          need search ~user definition.uses
      | None -> search.missing <- { symbol; user } :: search.missing)

let run search =
  while not (Queue.is_empty search.pending) do
    match Queue.pop search.pending with
    | { symbol = Source _; _ } -> ()
    | need -> if insert search.reached need.symbol then visit search need
  done

(** {1 The outcome} *)

let report missing =
  let line { symbol; user } = Printf.sprintf "\n  %s, which %s uses" (Cps.name symbol) user in
  Location.raise_errorf "The program reaches primitives that pronk's runtime for OCaml lacks:%s"
    (String.concat "" (List.sort_uniq compare (List.map line missing)))

let reached_part search ({ name; definitions; steps; _ } : Compilation.finished) =
  let is_reached = Hashtbl.mem search.reached in
  let is_needed (definition : Cps.definition) = is_reached definition.defines in
  let definitions = List.filter is_needed definitions in
  let steps = List.filter is_reached steps in
  if definitions = [] then None else Some { name; definitions; steps }

let find ~written ~library ~program =
  let search = start written (library @ program) in
  (* Every unit imports from the core of the runtime, which has this function. *)
  need search ~user:"core" [ Function { name = "throw"; arity = 1 } ];
  link_mentioned search ~library program;
  run search;
  if search.missing <> [] then report search.missing;
  let definitions = List.sort compare search.builtins in
  let builtins = { name = "builtins"; definitions; steps = [] } in
  let source name =
    match Hashtbl.find search.providers name with
    | Defined (_, definition) -> definition
    | Written _ -> invalid_arg "Reach.source"
  in
  {
    written = List.filter (fun (unit : written) -> Hashtbl.mem search.linked unit.name) written;
    library = builtins :: List.filter_map (reached_part search) library;
    program = List.filter_map (reached_part search) program;
    source;
  }
