(* The rows of the table of transitions are overlaid: a state's row starts at its [base], and an
   entry belongs to the state that [check] names. The tables of code have the same form. *)

open Lexing

let entry table index = String.get_int16_le table (2 * index)
let end_of_input = 256

(* A piece of code is pairs of a target and a source in [lex_mem], and ends with 255. As a source,
   255 stands for [default]. *)
let rec run_code tables lexbuf ~default address =
  let target = String.get_uint8 tables.lex_code address in
  if target <> 255 then begin
    let source = String.get_uint8 tables.lex_code (address + 1) in
    lexbuf.lex_mem.(target) <- (if source = 255 then default else lexbuf.lex_mem.(source));
    run_code tables lexbuf ~default (address + 2)
  end

let run_code_of_token tables lexbuf code_table state =
  run_code tables lexbuf ~default:(-1) (entry code_table state)

let run_code_of_transition tables lexbuf state symbol =
  let slot = entry tables.lex_base_code state + symbol in
  let address =
    if entry tables.lex_check_code slot = state then entry tables.lex_trans_code slot
    else entry tables.lex_default_code state
  in
  if address > 0 then run_code tables lexbuf ~default:lexbuf.lex_curr_pos address

let backtrack lexbuf =
  lexbuf.lex_curr_pos <- lexbuf.lex_last_pos;
  if lexbuf.lex_last_action = -1 then failwith "lexing: empty token" else lexbuf.lex_last_action

let run ~has_code tables start lexbuf =
  let rec enter state =
    let base = entry tables.lex_base state in
    if base < 0 then begin
      if has_code then run_code_of_token tables lexbuf tables.lex_base_code state;
      -1 - base
    end
    else begin
      let action = entry tables.lex_backtrk state and position = lexbuf.lex_curr_pos in
      if action >= 0 then begin
        if has_code then run_code_of_token tables lexbuf tables.lex_backtrk_code state;
        lexbuf.lex_last_pos <- position;
        lexbuf.lex_last_action <- action
      end;
      if position < lexbuf.lex_buffer_len then begin
        lexbuf.lex_curr_pos <- position + 1;
        leave state base (Bytes.get_uint8 lexbuf.lex_buffer position)
      end
      else if lexbuf.lex_eof_reached then leave state base end_of_input
      else -1 - state
    end
  and leave state base symbol =
    let next =
      if entry tables.lex_check (base + symbol) = state then entry tables.lex_trans (base + symbol)
      else entry tables.lex_default state
    in
    if next < 0 then backtrack lexbuf
    else begin
      if has_code then run_code_of_transition tables lexbuf state symbol;
      (* An end that a token has taken is used up, and a terminal may give more after it. *)
      if symbol = end_of_input then lexbuf.lex_eof_reached <- false;
      enter next
    end
  in
  if start >= 0 then begin
    lexbuf.lex_start_pos <- lexbuf.lex_curr_pos;
    lexbuf.lex_last_pos <- lexbuf.lex_curr_pos;
    lexbuf.lex_last_action <- -1
  end;
  enter (if start >= 0 then start else -1 - start)

let caml_lex_engine tables start lexbuf = run ~has_code:false tables start lexbuf
let caml_new_lex_engine tables start lexbuf = run ~has_code:true tables start lexbuf
