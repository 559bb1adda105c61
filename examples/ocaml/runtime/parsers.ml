(* An LALR parser on tables in the form of Berkeley yacc. The three types here must agree with those
   that [Parsing] keeps to itself. *)

open Parsing

type machine = {
  states : int array;
  values : Obj.t array;
  starts : Lexing.position array;
  ends : Lexing.position array;
  capacity : int;
  bottom : int;
  mutable token : int;  (** The token that comes next, or [no_token]. *)
  mutable token_value : Obj.t;
  token_start : Lexing.position;
  token_end : Lexing.position;
  mutable rule_top : int;  (** Where the stack has the last symbol of the rule being reduced. *)
  mutable rule_length : int;
  mutable rule : int;
  mutable top : int;
  mutable state : int;
  mutable quiet : int;  (** How many tokens must be shifted before an error is reported again. *)
}
[@@warning "-unused-field"]

type reply = Start | Token | Grown_for_shift | Grown_for_reduction | Action_done | Error
[@@warning "-unused-constructor"]

type request = Read_token | Give_up | Grow_for_shift | Grow_for_reduction | Run_action | Report

let no_token = -1
let end_token = 0
let error_token = 256
let quiet_after_error = 3
let entry table index = String.get_int16_le table (2 * index)

(* What the row of [owner] has for [key], or -1. The rows are overlaid; [rows] has their starts. *)
let look_up tables rows ~owner ~key =
  let start = entry rows owner in
  let slot = start + key in
  if start <> 0 && slot >= 0 && slot <= tables.tablesize && entry tables.check slot = key then
    entry tables.table slot
  else -1

let is_tracing = ref false

let caml_set_parser_trace wanted =
  let previous = !is_tracing in
  is_tracing := wanted;
  previous

let trace words state = if !is_tracing then prerr_endline (words ^ string_of_int state)

let trace_step machine words number =
  if !is_tracing then trace ("State " ^ string_of_int machine.state ^ ": " ^ words) number

let trace_token tables machine token =
  let name names number =
    List.nth_opt (String.split_on_char '\000' names) number
    |> Option.value ~default:"<unknown token>"
  in
  let show value =
    if Obj.is_int value then string_of_int (Obj.obj value)
    else if Value.is_string value then Obj.obj value
    else if Value.is_float value then Numerals.caml_format_float "%g" (Obj.obj value)
    else "_"
  in
  let text =
    if Obj.is_int token then name tables.names_const (Obj.obj token)
    else name tables.names_block (Obj.tag token) ^ "(" ^ show (Obj.field token 0) ^ ")"
  in
  prerr_endline ("State " ^ string_of_int machine.state ^ ": read token " ^ text)

let accept_token tables machine token =
  if Obj.is_int token then begin
    machine.token <- tables.transl_const.(Obj.obj token);
    machine.token_value <- Obj.repr ()
  end
  else begin
    machine.token <- tables.transl_block.(Value.tag token);
    machine.token_value <- Value.field token 0
  end;
  if !is_tracing then trace_token tables machine token

(* Pops the symbols of a rule, and makes room for the one that they become. *)
let reduce tables machine rule =
  trace_step machine "reduce by rule " rule;
  machine.rule <- rule;
  machine.rule_length <- entry tables.len rule;
  machine.rule_top <- machine.top;
  machine.top <- machine.top - machine.rule_length + 1;
  let symbol = entry tables.lhs rule in
  let next = look_up tables tables.gindex ~owner:symbol ~key:machine.states.(machine.top - 1) in
  machine.state <- (if next >= 0 then next else entry tables.dgoto symbol);
  if machine.top < machine.capacity then Run_action else Grow_for_reduction

let push_result machine value =
  let top = machine.top and rule_end = machine.ends.(machine.rule_top) in
  machine.states.(top) <- machine.state;
  machine.values.(top) <- value;
  machine.ends.(top) <- rule_end;
  if machine.rule_length = 0 then machine.starts.(top) <- rule_end

let rec step tables machine =
  let rule = entry tables.defred machine.state in
  if rule <> 0 then reduce tables machine rule
  else if machine.token = no_token then Read_token
  else
    let next = look_up tables tables.sindex ~owner:machine.state ~key:machine.token in
    if next >= 0 then begin
      machine.token <- no_token;
      if machine.quiet > 0 then machine.quiet <- machine.quiet - 1;
      shift tables machine next
    end
    else
      let rule = look_up tables tables.rindex ~owner:machine.state ~key:machine.token in
      if rule >= 0 then reduce tables machine rule
      else if machine.quiet > 0 then recover tables machine
      else Report

and shift tables machine next =
  trace_step machine "shift to state " next;
  machine.state <- next;
  machine.top <- machine.top + 1;
  if machine.top < machine.capacity then push_token tables machine else Grow_for_shift

and push_token tables machine =
  machine.states.(machine.top) <- machine.state;
  machine.values.(machine.top) <- machine.token_value;
  machine.starts.(machine.top) <- machine.token_start;
  machine.ends.(machine.top) <- machine.token_end;
  step tables machine

(* A new error pops states until one can shift [error]. A token that fails next is dropped. *)
and recover tables machine =
  if machine.quiet < quiet_after_error then begin
    machine.quiet <- quiet_after_error;
    unwind tables machine
  end
  else if machine.token = end_token then Give_up
  else begin
    if !is_tracing then prerr_endline "Discarding last token read";
    machine.token <- no_token;
    step tables machine
  end

and unwind tables machine =
  let state = machine.states.(machine.top) in
  let next = look_up tables tables.sindex ~owner:state ~key:error_token in
  trace (if next >= 0 then "Recovering in state " else "Discarding state ") state;
  if next >= 0 then shift tables machine next
  else if machine.top > machine.bottom then begin
    machine.top <- machine.top - 1;
    unwind tables machine
  end
  else begin
    if !is_tracing then prerr_endline "No more states to discard";
    Give_up
  end

let caml_parse_engine tables machine reply value =
  match reply with
  | Start ->
      machine.state <- 0;
      machine.quiet <- 0;
      step tables machine
  | Token ->
      accept_token tables machine value;
      step tables machine
  | Grown_for_shift -> push_token tables machine
  | Grown_for_reduction -> Run_action
  | Action_done ->
      push_result machine value;
      step tables machine
  | Error -> recover tables machine
