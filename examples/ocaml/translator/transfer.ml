(* Calls, and the ways to leave an expression early. *)

open Context

(** {1 Calls} *)

let call_text context callee arguments =
  Printf.sprintf "call %s(%s)" (tagged context callee) (operands context arguments)

let result_of context callee arguments location =
  compute context "%s%s" (call_text context callee arguments) (site context location)

let call context destination callee arguments location =
  match destination with
  | Return -> line context "  %s%s" (call_text context callee arguments) (site context location)
  | Jump _ | Branch _ -> deliver context destination (result_of context callee arguments location)

let call_unknown context destination (callee : Value.t) arguments location =
  let callee =
    match callee with
    | Variable (Tagged, _) -> callee
    | _ -> variable context Tagged (tagged context callee)
  in
  let count = List.length arguments and fresh = Cps.fresh context.writer in
  let exact = fresh "exact" and curried = fresh "curried" and after = fresh "after" in
  let is_tail = match destination with Return -> true | Jump _ | Branch _ -> false in
  let write_call callee arguments =
    let call = call_text context callee arguments in
    line context "  %s%s%s" call (if is_tail then "" else " -> " ^ after) (site context location)
  in
  line context "  if eq?(procedure-arity(%s: procedure), %d) then %s else %s"
    (tagged context callee) count exact curried;
  line context "%s:" exact;
  write_call callee arguments;
  line context "cold %s:" curried;
  write_call (Symbol (Builtins.apply count)) (callee :: arguments);
  if not is_tail then begin
    let result = fresh "v" in
    line context "%s(%s):" after result;
    deliver context destination (Variable (Tagged, result))
  end

let partial_application context callee arguments ~missing =
  let parameters = List.init missing (fun _ -> Cps.fresh context.writer "p") in
  let arguments = arguments @ List.map (fun name -> Value.Variable (Tagged, name)) parameters in
  let code =
    Cps.inner_function context.writer @@ fun name ->
    heading context name parameters;
    line context "  %s\n}" (call_text context callee arguments)
  in
  let closure = compute context "closure %s" code in
  Value.Function { closure; arity = missing; untupled = None; functor_ = None }

let apply context destination (callee : Value.t) arguments location =
  let count = List.length arguments in
  match callee with
  | Function { arity; _ } when arity = count -> call context destination callee arguments location
  | Function { arity; _ } when arity > count ->
      let missing = arity - count in
      deliver context destination (partial_application context callee arguments ~missing)
  | Function { arity; _ } ->
      let taken, left = Misc.Stdlib.List.split_at arity arguments in
      call_unknown context destination (result_of context callee taken location) left location
  | _ -> call_unknown context destination callee arguments location

(** {1 Leaving} *)

let static_exit context number arguments =
  match Numbers.Int.Map.find_opt number context.exits with
  | Some join -> Flow.jump context.flow join arguments
  | None ->
      context.escapes := { number; argument_count = List.length arguments } :: !(context.escapes);
      let cons value rest = Printf.sprintf "cons(%s, %s)" (tagged context value) rest in
      line context "  return %s" (List.fold_right cons (Integer number :: arguments) "'()")

(* The elements of a list that follow its first. *)
let rec later_elements context list ~count =
  if count = 0 then []
  else
    let rest = tagged context (compute context "cdr(%s: pair)" list) in
    let element = compute context "car(%s: pair)" rest in
    element :: later_elements context rest ~count:(count - 1)

(* A handler with no case for an exception raises it again from no place. *)
let raise_ context (sort : Lambda.raise_kind) exception_ (location : Lambda.scoped_location) =
  let name =
    match (sort, location) with
    | Raise_notrace, _ | Raise_reraise, Loc_unknown -> "throw"
    | Raise_reraise, Loc_known _ -> "reraise"
    | Raise_regular, _ -> "raise"
  in
  line context "  seldom()";
  ignore (result_of context (Symbol (Function { name; arity = 1 })) [ exception_ ] location);
  line context "  unreachable";
  raise Flow.Ended

let try_with context destination ~body ~handler location =
  let inside = inner context in
  let code =
    Cps.inner_function context.writer @@ fun name ->
    let frames = Cps.fresh context.writer "frames" in
    heading context name [] ~captures:frames;
    line context "  global-set![handler](%s)" frames;
    Flow.to_end (fun () -> body inside);
    line context "}"
  in
  let outer_handler = compute context "global-ref[handler]()" in
  let result = result_of context (compute context "closure %s" code) [] location in
  line context "  global-set![handler](%s)" (tagged context outer_handler);
  let pair = tagged context result in
  let escape { number; argument_count = count } =
    (number, fun () -> static_exit context number (later_elements context pair ~count))
  in
  let left_early () =
    Flow.switch context.flow (Printf.sprintf "car(%s: pair)" pair)
      (List.map escape (List.sort_uniq compare !(inside.escapes)))
      ~default:(fun () -> handler (compute context "cdr(%s: pair)" pair))
  in
  conditional context
    (Flow.branch context.flow (Printf.sprintf "pair?(%s)" pair))
    ~yes:left_early
    ~no:(fun () -> deliver context destination result)
