(* The continuations of one function of the IR, and the variables that flow through them. *)

type cell = { name : string; kind : Value.kind; mutable value : Value.t }
type t = { writer : Cps.writer; cells : cell list }

type join = {
  label : string;
  kinds : Value.kind list;
  passed : cell list;
  mutable is_reached : bool;
}

exception Ended

let create writer = { writer; cells = [] }
let to_end write = try write () with Ended -> ()

let with_cell flow name kind value =
  let cell = { name; kind; value } in
  ({ flow with cells = cell :: flow.cells }, cell)

let cell_kind cell = cell.kind
let read cell = cell.value
let assign cell value = cell.value <- value

let join flow name kinds =
  { label = Cps.fresh flow.writer name; kinds; passed = flow.cells; is_reached = false }

let kinds join = join.kinds

let with_list label = function [] -> label | items -> label ^ "(" ^ Cps.commas items ^ ")"

let jump { writer; _ } join values =
  let operand = Value.operand writer in
  let cells = List.map (fun cell -> operand cell.kind cell.value) join.passed in
  join.is_reached <- true;
  Cps.line writer "  jump %s" (with_list join.label (List.map2 operand join.kinds values @ cells))

let enter { writer; _ } join =
  if not join.is_reached then raise Ended;
  let parameter name kind = (kind, Cps.fresh writer name) in
  let results = List.map (parameter "v") join.kinds
  and cells = List.map (fun cell -> parameter cell.name cell.kind) join.passed in
  let declare (kind, name) = Value.declaration kind name
  and value (kind, name) = Value.Variable (kind, name) in
  Cps.line writer "%s:" (with_list join.label (List.map declare (results @ cells)));
  List.iter2 (fun cell parameter -> cell.value <- value parameter) join.passed cells;
  List.map value results

(* Writes a continuation that one exit leads to, and then puts the cells back as they were there. *)
let arm flow label write =
  let values = List.map read flow.cells in
  Cps.line flow.writer "%s:" label;
  to_end write;
  List.iter2 assign flow.cells values

(* A branch passes nothing, so it reaches a join that takes cells by way of a jump. *)
let branch flow test ~yes ~no =
  let label_for join = if join.passed = [] then join.label else Cps.fresh flow.writer "to" in
  let yes_label = label_for yes and no_label = label_for no in
  Cps.line flow.writer "  if %s then %s else %s" test yes_label no_label;
  let reach join label =
    if label = join.label then join.is_reached <- true
    else arm flow label (fun () -> jump flow join [])
  in
  reach yes yes_label;
  reach no no_label

let rec switch ?default flow key cases =
  match (default, List.rev cases) with
  | None, [] -> Cps.line flow.writer "  unreachable"
  | None, (_, default) :: others -> switch ~default flow key (List.rev others)
  | Some write, [] -> write ()
  | Some default, _ ->
      let arms = List.map (fun (tag, write) -> (string_of_int tag, write)) cases in
      let arms = arms @ [ ("else", default) ] in
      let labels = List.map (fun _ -> Cps.fresh flow.writer "case") arms in
      let choices = List.map2 (fun (case, _) label -> case ^ " -> " ^ label) arms labels in
      Cps.line flow.writer "  switch %s { %s }" key (Cps.commas choices);
      List.iter2 (fun (_, write) label -> arm flow label write) arms labels
