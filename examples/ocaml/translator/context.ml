(* The place in a function of the IR at which code is being written. *)

open Lambda

type assigned = Cell of Flow.cell | Box of string
type escape = { number : int; argument_count : int }

type t = {
  scope : Scope.t;
  writer : Cps.writer;
  assigned : assigned Ident.Map.t;
  needs_box : Ident.Set.t;
  inside : scoped_location;
  latest_line : int ref;
  flow : Flow.t;
  exits : Flow.join Numbers.Int.Map.t;
  escapes : escape list ref;
}

let assigned_inside_try code =
  let found = ref Ident.Set.empty in
  let rec visit ~local expression =
    match expression with
    | Lmutlet (_, variable, first, body) ->
        visit ~local first;
        visit ~local:(Ident.Set.add variable local) body
    | Ltrywith (body, _, handler) ->
        visit ~local:Ident.Set.empty body;
        visit ~local handler
    | Lassign (variable, value) ->
        if not (Ident.Set.mem variable local) then found := Ident.Set.add variable !found;
        visit ~local value
    | _ -> iter_head_constructor (visit ~local) expression
  in
  visit ~local:Ident.Set.empty code;
  !found

let top scope writer code =
  {
    scope;
    writer;
    assigned = Ident.Map.empty;
    needs_box = assigned_inside_try code;
    inside = Loc_unknown;
    latest_line = ref 0;
    flow = Flow.create writer;
    exits = Numbers.Int.Map.empty;
    escapes = ref [];
  }

let inner context =
  let flow = Flow.create context.writer and exits = Numbers.Int.Map.empty in
  { context with latest_line = ref 0; flow; exits; escapes = ref [] }

let bind context variable value = { context with scope = Scope.bind context.scope variable value }

(** {1 Statements} *)

let line context format = Cps.line context.writer format

let heading context ?captures name parameters =
  let captures = Option.fold captures ~none:"" ~some:(fun frames -> " captures " ^ frames) in
  line context "fun %s(%s)%s%s throughout {" name (Cps.commas parameters) captures
    (Source.site context.writer context.scope.source context.inside)

let tagged context value = Value.operand context.writer Tagged value
let operands context values = Cps.commas (List.map (tagged context) values)

let variable context kind operand =
  let name = Cps.fresh context.writer "v" in
  line context "  %s = %s" (Value.declaration kind name) operand;
  Value.Variable (kind, name)

let compute context format = Printf.ksprintf (variable context Tagged) format
let line_of location = (Debuginfo.Scoped_location.to_location location).loc_start.pos_lnum

let site context location =
  context.latest_line := line_of location;
  Source.site context.writer context.scope.source ~inside:context.inside location

let site_if_new context : scoped_location -> string = function
  | Loc_known _ as location when line_of location <> !(context.latest_line) -> site context location
  | Loc_known _ | Loc_unknown -> ""

(** {1 Destinations} *)

type destination = Return | Jump of Flow.join | Branch of { yes : Flow.join; no : Flow.join }
type test = yes:Flow.join -> no:Flow.join -> unit

let deliver ({ flow; _ } as context) destination (value : Value.t) =
  match (destination, value) with
  | Return, _ -> line context "  return %s" (tagged context value)
  | Jump join, _ -> Flow.jump flow join (if Flow.kinds join = [] then [] else [ value ])
  | Branch { no; _ }, Integer 0 -> Flow.jump flow no []
  | Branch { yes; _ }, Integer _ -> Flow.jump flow yes []
  | Branch { yes; no }, _ ->
      Flow.branch flow (Printf.sprintf "eq?(%s, 0)" (tagged context value)) ~yes:no ~no:yes

let continue_at context join write = Flow.to_end (fun () -> write (Flow.enter context.flow join))

let conditional context (test : test) ~yes ~no =
  let yes_join = Flow.join context.flow "yes" [] and no_join = Flow.join context.flow "no" [] in
  Flow.to_end (fun () -> test ~yes:yes_join ~no:no_join);
  continue_at context yes_join (fun _ -> yes ());
  continue_at context no_join (fun _ -> no ())

let decide context destination (test : test) =
  match destination with
  | Branch { yes; no } -> test ~yes ~no
  | Return | Jump _ ->
      let give truth () = deliver context destination (Integer truth) in
      conditional context test ~yes:(give 1) ~no:(give 0)
