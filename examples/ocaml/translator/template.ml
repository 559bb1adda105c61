(* Templates, which say what a primitive of OCaml's is in the IR. *)

type result = Value of Value.kind | Unit | Test of { is_negated : bool }
type part = Text of string | Hole of Value.kind * int | Site
type t = { result : result; parts : part list }

let results =
  [
    ("value", Value Tagged);
    ("unit", Unit);
    ("bool", Test { is_negated = false });
    ("not", Test { is_negated = true });
    ("float", Value Raw_float);
    ("int32", Value (Raw_integer Pint32));
    ("int64", Value (Raw_integer Pint64));
    ("nativeint", Value (Raw_integer Pnativeint));
  ]

let raw_holes : (char * Value.kind) list =
  [
    ('f', Raw_float);
    ('l', Raw_integer Pint32);
    ('L', Raw_integer Pint64);
    ('n', Raw_integer Pnativeint);
  ]

let parts text =
  let fail () = Location.raise_errorf "The template %S has a bad hole" text in
  let character index = if index < String.length text then text.[index] else fail () in
  let hole kind index =
    match character index with
    | '0' .. '9' as digit -> Hole (kind, Char.code digit - Char.code '0')
    | _ -> fail ()
  in
  let rec from start =
    match String.index_from_opt text start '%' with
    | None -> [ Text (String.sub text start (String.length text - start)) ]
    | Some percent ->
        let part, length =
          match character (percent + 1) with
          | '%' -> (Text "%", 2)
          | '@' -> (Site, 2)
          | letter -> (
              match List.assoc_opt letter raw_holes with
              | Some kind -> (hole kind (percent + 2), 3)
              | None -> (hole Tagged (percent + 1), 2))
        in
        Text (String.sub text start (percent - start)) :: part :: from (percent + length)
  in
  from 0

let parse name =
  match Misc.cut_at name ':' with
  | exception Not_found -> None
  | result, text ->
      List.assoc_opt result results
      |> Option.map (fun result -> { result; parts = parts (String.trim text) })

let result template = template.result

let can_take_site template =
  match List.rev template.parts with
  | Text last :: _ -> String.ends_with ~suffix:")" last || String.ends_with ~suffix:")!" last
  | _ -> false

let kind template argument =
  let wants = function Hole (kind, index) when index = argument -> Some kind | _ -> None in
  Option.value (List.find_map wants template.parts) ~default:Value.Tagged

let fill writer template ~site arguments =
  let argument index =
    match List.nth_opt arguments index with
    | Some value -> value
    | None -> Location.raise_errorf "A template names argument %d, which it does not have" index
  in
  let text = function
    | Text text -> text
    | Hole (kind, index) -> Value.operand writer kind (argument index)
    | Site -> site ()
  in
  String.concat "" (List.map text template.parts)
