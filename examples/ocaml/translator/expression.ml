(* Translates expressions of Lambda to functions of the IR. *)

open Lambda
open Context

let name_of variable = Cps.identifier (Ident.name variable)
let integer n = Lconst (const_int n)

let describe (code : lfunction) ~closure : Value.known_function =
  let count = List.length code.params in
  match code.kind with
  | Curried -> { closure = closure count; arity = count; untupled = None; functor_ = None }
  | Tupled ->
      { closure = closure 1; arity = 1; untupled = Some (closure count, count); functor_ = None }

let describe_local context name code =
  describe code ~closure:(fun _ -> Variable (Tagged, Cps.fresh context.writer name))

let write_untupling context callee ~count name =
  heading context name [ "tuple" ];
  let components = List.init count (compute context "block-ref(tuple: block, %d)!") in
  Transfer.call context Return callee components Loc_unknown;
  line context "}"

(* A field of this module that is bound inside a pattern, where [Structure] cannot see it. *)
let initialize_field context (fields : Value.t array) index field =
  let global =
    match fields.(index) with
    | Symbol global -> global
    | _ -> Compilation.global context.scope.compilation "field"
  in
  fields.(index) <- Symbol global;
  line context "  global-set![%s](%s)" (Cps.use context.writer global) (tagged context field)

(** {1 The ways to evaluate an expression}

    Each takes off the bindings that the expression begins with. What is left is either {e simple},
    so that code goes straight on after it, or else needs a destination. *)

(* If paths must meet to give the value, they pass it as [kind]. *)
let rec value context ?(kind = Value.Tagged) expression : Value.t =
  let context, expression = bindings context expression in
  match simple context expression with
  | Some value -> value
  | None -> List.hd (to_new_join context [ kind ] expression)

and for_effect context expression =
  let context, expression = bindings context expression in
  if Option.is_none (simple context expression) then ignore (to_new_join context [] expression)

and to_new_join context kinds expression =
  let join = Flow.join context.flow "next" kinds in
  Flow.to_end (fun () -> control context (Jump join) expression);
  Flow.enter context.flow join

(* This ends the continuation. *)
and send context destination expression =
  let context, expression = bindings context expression in
  match simple context expression with
  | Some value -> deliver context destination value
  | None -> control context destination expression

and test context expression ~yes ~no = send context (Branch { yes; no }) expression

(* OCaml evaluates operands from right to left. *)
and values context ?(kind = fun _ -> Value.Tagged) expressions =
  List.mapi (fun index expression () -> value context ~kind:(kind index) expression) expressions
  |> List.rev
  |> List.rev_map (fun evaluate -> evaluate ())

(** {1 Bindings} *)

and bindings context expression =
  match expression with
  | Llet (_, kind, variable, bound, body) ->
      bindings (bind context variable (value context ~kind:(Value.kind_of kind) bound)) body
  | Lmutlet (kind, variable, first, body) ->
      let kind = Value.kind_of kind in
      bindings (bind_assigned context variable kind (value context ~kind first)) body
  | Lletrec (definitions, body) ->
      let declare context { id; def } =
        let known = describe_local context (name_of id) def in
        (bind context id (Function known), (known, def))
      in
      let context, functions = List.fold_left_map declare context definitions in
      make_closures context functions;
      bindings context body
  | Lsequence (first, second) ->
      for_effect context first;
      bindings context second
  | _ -> (context, expression)

and bind_assigned context variable kind first =
  let flow, place =
    if Ident.Set.mem variable context.needs_box then
      (context.flow, Box (tagged context (compute context "box(%s)" (tagged context first))))
    else
      let flow, cell = Flow.with_cell context.flow (name_of variable) kind first in
      (flow, Cell cell)
  in
  { context with flow; assigned = Ident.Map.add variable place context.assigned }

(** {1 Functions} *)

and write_function context (code : lfunction) name =
  let add context (variable, _) =
    let name = Cps.fresh context.writer (name_of variable) in
    (bind context variable (Variable (Tagged, name)), name)
  in
  let context, parameters = List.fold_left_map add context code.params in
  heading context name parameters;
  Flow.to_end (fun () -> send context Return code.body);
  line context "}"

(* The closures of a function, each with what writes its code in the context around it. *)
and closures_of (known : Value.known_function) (code : lfunction) =
  let inside context = { (inner context) with inside = code.loc } in
  let body context = write_function (inside context) code in
  match known.untupled with
  | None -> [ (known.closure, body) ]
  | Some (callee, count) ->
      let untupling context = write_untupling (inside context) callee ~count in
      [ (callee, body); (known.closure, untupling) ]

and make_closures context functions =
  let member (closure, write) =
    let code = Cps.inner_function context.writer (write context) in
    Printf.sprintf "%s = closure %s" (tagged context closure) code
  in
  let members = List.concat_map (fun (known, code) -> closures_of known code) functions in
  line context "  %s" (String.concat "\n  and " (List.map member members))

(** {1 Simple expressions} *)

(* This writes nothing for an expression that is not simple. *)
and simple context expression : Value.t option =
  match expression with
  | Lvar variable -> Some (Ident.Map.find variable context.scope.values)
  | Lconst constant -> Some (Compilation.literal context.scope.compilation constant)
  | Lmutvar variable -> (
      match Ident.Map.find variable context.assigned with
      | Cell cell -> Some (Flow.read cell)
      | Box box -> Some (compute context "unbox(%s)" box))
  | Lassign (variable, assigned) ->
      (match Ident.Map.find variable context.assigned with
      | Cell cell -> Flow.assign cell (value context ~kind:(Flow.cell_kind cell) assigned)
      | Box box -> line context "  set-box!(%s, %s)" box (tagged context (value context assigned)));
      Some Value.unit
  | Lfunction code ->
      let known = describe_local context "fun" code in
      make_closures context [ (known, code) ];
      Some (Function known)
  | Lprim (name, arguments, location) -> simple_primitive context name arguments location
  | _ -> None

and simple_primitive context primitive arguments location =
  let make maker ?(kind = Value.Tagged) arguments =
    let fields = values context ~kind:(fun _ -> kind) arguments in
    let operands = Cps.commas (List.map (Value.operand context.writer kind) fields) in
    Some (compute context "%s(%s)%s" maker operands (site_if_new context location))
  in
  match (primitive, arguments) with
  | Pgetglobal name, _ -> Some (Compilation.import context.scope.compilation name)
  | Pfield (index, _, _), [ block ] -> (
      match value context block with
      | Block { fields; _ } when index < Array.length fields -> Some fields.(index)
      | block -> Some (compute context "block-ref(%s: block, %d)!" (tagged context block) index))
  | Psetfield (index, _, Root_initialization), [ Lprim (Pgetglobal name, _, _); field ] ->
      let fields = Compilation.fields context.scope.compilation name in
      initialize_field context fields index (value context field);
      Some Value.unit
  | Pmakearray _, [] -> Some (Symbol Builtins.empty_array)
  | Pmakearray (Pfloatarray, _), _ -> make "f64vector" ~kind:Raw_float arguments
  | Pmakearray _, _ -> make "block" (integer 0 :: arguments)
  | Pmakeblock (tag, Mutable, _), _ -> make "block" (integer tag :: arguments)
  | Pmakeblock (tag, Immutable, _), _ -> make "immutable-block" (integer tag :: arguments)
  | Praise sort, [ exception_ ] -> Transfer.raise_ context sort (value context exception_) location
  | (Psequand | Psequor | Pnot), _ -> None
  | _ ->
      let template = Template.parse (Primitives.external_name primitive arguments) in
      Option.bind template (fun template -> simple_template context template arguments location)

and simple_template context template arguments location =
  match Template.result template with
  | Value kind -> Some (variable context kind (fill context template arguments location))
  | Unit ->
      line context "  _ = %s" (fill context template arguments location);
      Some Value.unit
  | Test _ -> None

and fill context template arguments location =
  let arguments = values context ~kind:(Template.kind template) arguments in
  let site () = site context location in
  let text = Template.fill context.writer template ~site arguments in
  if Template.can_take_site template then text ^ site_if_new context location else text

(** {1 Control} *)

and control context destination expression =
  let choose condition yes no =
    conditional context (test context condition)
      ~yes:(fun () -> send context destination yes)
      ~no:(fun () -> send context destination no)
  in
  match expression with
  | Lapply { ap_func; ap_args; ap_loc; _ } -> application context destination ap_func ap_args ap_loc
  | Lifthenelse (condition, yes, no) -> choose condition yes no
  | Lprim (Psequand, [ left; right ], _) -> choose left right (integer 0)
  | Lprim (Psequor, [ left; right ], _) -> choose left (integer 1) right
  | Lprim (Pnot, [ condition ], _) ->
      decide context destination (fun ~yes ~no -> test context condition ~yes:no ~no:yes)
  | Lprim (name, arguments, location) -> test_or_call context destination name arguments location
  | Lswitch (key, cases, _) -> switch context destination (tagged context (value context key)) cases
  | Lstaticraise (number, arguments) -> static_exit context number arguments
  | Lstaticcatch (body, exit, handler) -> static_catch context destination body exit handler
  | Ltrywith (body, exception_, handler) ->
      Transfer.try_with context destination
        ~body:(fun inside -> send inside Return body)
        ~handler:(fun raised -> send (bind context exception_ raised) destination handler)
        (match body with Lapply { ap_loc; _ } -> ap_loc | _ -> Loc_unknown)
  | Lwhile (condition, body) ->
      while_loop context condition body;
      deliver context destination Value.unit
  | Lfor (index, first, last, direction, body) ->
      let first = value context first in
      for_loop context index ~first ~last:(value context last) direction body;
      deliver context destination Value.unit
  | _ -> invalid_arg "Expression.control: this is simple, or Expand has it"

and application context destination callee arguments location =
  match (Scope.known context.scope callee, arguments) with
  | Some (Function { untupled = Some (callee, count); _ }), [ Lprim (Pmakeblock _, components, _) ]
    when List.length components = count ->
      Transfer.call context destination callee (values context components) location
  | _ ->
      let arguments = values context arguments in
      Transfer.apply context destination (value context callee) arguments location

and test_or_call context destination primitive arguments location =
  let name = Primitives.external_name primitive arguments in
  match Template.parse name with
  | None ->
      let callee = Value.Symbol (Function { name; arity = List.length arguments }) in
      Transfer.call context destination callee (values context arguments) location
  | Some template ->
      let truth = variable context Tagged (fill context template arguments location) in
      let branch = Flow.branch context.flow (tagged context truth) in
      let is_negated = Template.result template = Test { is_negated = true } in
      decide context destination (fun ~yes ~no ->
          if is_negated then branch ~yes:no ~no:yes else branch ~yes ~no)

and switch context destination key cases =
  let otherwise = Flow.join context.flow "otherwise" [] in
  let switch_on operand actions ~count () =
    let arm (tag, action) = (tag, fun () -> send context destination action) in
    let is_partial = Option.is_some cases.sw_failaction && List.length actions < count in
    let give_up () = Flow.jump context.flow otherwise [] in
    let default = if is_partial then Some give_up else None in
    Flow.switch ?default context.flow operand (List.map arm actions)
  in
  let tag = Printf.sprintf "block-tag(%s: block)" key in
  let constants = switch_on key cases.sw_consts ~count:cases.sw_numconsts
  and blocks = switch_on tag cases.sw_blocks ~count:cases.sw_numblocks in
  let is_constant = Flow.branch context.flow (Printf.sprintf "fixnum?(%s)" key) in
  if cases.sw_numblocks = 0 then Flow.to_end constants
  else if cases.sw_numconsts = 0 then Flow.to_end blocks
  else conditional context is_constant ~yes:constants ~no:blocks;
  continue_at context otherwise (fun _ -> send context destination (Option.get cases.sw_failaction))

and static_exit context number arguments =
  let kind index =
    match Numbers.Int.Map.find_opt number context.exits with
    | Some join -> List.nth (Flow.kinds join) index
    | None -> Value.Tagged
  in
  Transfer.static_exit context number (values context ~kind arguments)

and static_catch context destination body (number, parameters) handler =
  let variables, kinds = List.split parameters in
  let join = Flow.join context.flow "exit" (List.map Value.kind_of kinds) in
  let exits = Numbers.Int.Map.add number join context.exits in
  Flow.to_end (fun () -> send { context with exits } destination body);
  send (List.fold_left2 bind context variables (Flow.enter context.flow join)) destination handler

(* Both loops test once before they start and then at the end of each turn, which saves a jump. *)
and while_loop ({ flow; _ } as context) condition body =
  let loop = Flow.join flow "while" [] and finished = Flow.join flow "done" [] in
  let repeat () = test context condition ~yes:loop ~no:finished in
  Flow.to_end repeat;
  continue_at context loop (fun _ ->
      for_effect context body;
      repeat ());
  ignore (Flow.enter flow finished)

(* It is the counter that is tested, since its next value could overflow after the last turn. *)
and for_loop ({ flow; _ } as context) index ~first ~last direction body =
  let loop = Flow.join flow "for" [ Tagged ] and finished = Flow.join flow "done" [] in
  let repeat_if comparison counter ~next =
    let low, high = if direction = Upto then (counter, last) else (last, counter) in
    let low = tagged context low and high = tagged context high in
    let test = Printf.sprintf "%s(%s: fixnum, %s: fixnum)" comparison low high in
    let again = Flow.join flow "again" [] in
    Flow.branch flow test ~yes:again ~no:finished;
    continue_at context again (fun _ -> Flow.jump flow loop [ next ])
  in
  repeat_if "<=" first ~next:first;
  continue_at context loop (fun parameters ->
      let counter = List.hd parameters and step = if direction = Upto then 1 else -1 in
      for_effect (bind context index counter) body;
      let next = compute context "fixnum+(%s: fixnum, %d)" (tagged context counter) step in
      repeat_if "<" counter ~next);
  ignore (Flow.enter flow finished)

(** {1 The top level} *)

let define_function (scope : Scope.t) known (code : lfunction) =
  let define ((closure : Value.t), write) =
    match closure with
    | Symbol symbol ->
        Cps.define symbol (fun writer -> write (top scope writer code.body) (Cps.spelling symbol))
    | _ -> invalid_arg "Expression.define_function: a closure is not a symbol"
  in
  List.iter (fun part -> Compilation.add scope.compilation (define part)) (closures_of known code)

let write_step scope writer ?result expression =
  let context = top scope writer expression in
  Flow.to_end @@ fun () ->
  (match result with
  | None -> for_effect context expression
  | Some global ->
      let value = tagged context (value context expression) in
      line context "  global-set![%s](%s)" (Cps.use writer global) value);
  line context "  return 0"
