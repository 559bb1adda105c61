(* Source files and sites. *)

type file = { name : string; text : string; line_starts : int array }
type t = { module_name : string; file : file option }

let read ~module_name ~name ~path =
  let text = In_channel.with_open_bin path In_channel.input_all in
  let starts = Dynarray.of_list [ 0 ] in
  String.iteri (fun offset byte -> if byte = '\n' then Dynarray.add_last starts (offset + 1)) text;
  { module_name; file = Some { name; text; line_starts = Dynarray.to_array starts } }

let hidden ~module_name = { module_name; file = None }

let definition { module_name; file } =
  Cps.define (Source module_name) @@ fun writer ->
  match file with
  | None -> Cps.line writer "source %s library" module_name
  | Some { name; text; _ } ->
      Cps.line writer "source %s %s %s" module_name (Cps.text name) (Cps.text text)

(* A position's own line may be that of a directive such as [# 1 "lexer.mll"], but its offset is
   always in the file that was read. *)
let position file (position : Lexing.position) =
  let offset = Int.max 0 (Int.min position.pos_cnum (String.length file.text)) in
  let rec search first last =
    if first = last then first
    else
      let middle = (first + last + 1) / 2 in
      if file.line_starts.(middle) <= offset then search middle last else search first (middle - 1)
  in
  let line = search 0 (Array.length file.line_starts - 1) in
  Printf.sprintf "%d:%d" (line + 1) (offset - file.line_starts.(line) + 1)

let nowhere_declaration = "source nowhere library"
let nowhere = " at nowhere"

let function_name : Lambda.scoped_location -> string option = function
  | Loc_unknown -> None
  | Loc_known { scopes; _ } -> Some (Debuginfo.Scoped_location.string_of_scopes scopes)

let site writer { module_name; file } ?(inside = Debuginfo.Scoped_location.Loc_unknown) location =
  let at () = " at " ^ Cps.use writer (Source module_name) in
  let named =
    match function_name location with
    | Some name when Some name <> function_name inside -> " in " ^ Cps.text name
    | Some _ | None -> ""
  in
  match (file, location) with
  | None, _ -> at () ^ named
  | Some _, Loc_unknown -> nowhere
  | Some file, Loc_known { loc; _ } ->
      let first = position file loc.loc_start and last = position file loc.loc_end in
      Printf.sprintf "%s %s to %s%s" (at ()) first last named
