(* Translates expressions of Lambda to functions of the IR. *)

open Lambda
module Int_map = Map.Make (Int)

(* An assigned variable needs a box only if the body of a [try] assigns it. *)
type assigned = Cell of Flow.cell | Box of string

(* A static exit that leaves the body of a [try]. *)
type escape = { number : int; argument_count : int }

type env = {
  scope : Scope.t;
  writer : Cps.writer;
  inside : scoped_location;  (** That of the function that is being written. *)
  flow : Flow.t;
  assigned : assigned Ident.Map.t;
  needs_box : Ident.Set.t;
  exits : Flow.join Int_map.t;
  escapes : escape list ref;
}

type destination =
  | Return
  | Jump of Flow.join  (** A join with no parameter ignores the result. *)
  | Branch of { yes : Flow.join; no : Flow.join }

(** {1 Environments} *)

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

let top_env scope writer code =
  {
    scope;
    writer;
    inside = Loc_unknown;
    flow = Flow.create writer;
    assigned = Ident.Map.empty;
    needs_box = assigned_inside_try code;
    exits = Int_map.empty;
    escapes = ref [];
  }

let inner_env env = { env with flow = Flow.create env.writer; exits = Int_map.empty; escapes = ref [] }

let bind env variable value = { env with scope = Scope.bind env.scope variable value }

(** {1 Statements} *)

let line env format = Cps.line env.writer format
let tagged env value = Value.operand env.writer Tagged value
let operands env values = Cps.commas (List.map (tagged env) values)
let site env location = Source.site env.writer env.scope.source ~inside:env.inside location
let heading env name parameters ?(captures = "") () =
  line env "fun %s(%s)%s%s {" name (Cps.commas parameters) captures
    (Source.site env.writer env.scope.source env.inside)

let name_of env variable = Cps.fresh env.writer (Cps.identifier (Ident.name variable))
let runtime name arity = Value.Symbol (Function { name; arity })

let variable env kind operand =
  let name = Cps.fresh env.writer "v" in
  line env "  %s = %s" (Value.declaration kind name) operand;
  Value.Variable (kind, name)

let compute env format = Printf.ksprintf (variable env Tagged) format

let deliver env destination (value : Value.t) =
  match (destination, value) with
  | Return, _ -> line env "  return %s" (tagged env value)
  | Jump join, _ -> Flow.jump env.flow join (if Flow.kinds join = [] then [] else [ value ])
  | Branch { no; _ }, Integer 0 -> Flow.jump env.flow no []
  | Branch { yes; _ }, Integer _ -> Flow.jump env.flow yes []
  | Branch { yes; no }, _ ->
      Flow.branch env.flow (Printf.sprintf "eq?(%s, 0)" (tagged env value)) ~yes:no ~no:yes

(* Writes the code of a join, unless nothing leads there. *)
let continue_at env join write = Flow.to_end (fun () -> write (Flow.enter env.flow join))

(* [test] is given two joins, and ends in a branch to them. *)
let conditional env test ~yes ~no =
  let yes_join = Flow.join env.flow "yes" [] and no_join = Flow.join env.flow "no" [] in
  Flow.to_end (fun () -> test ~yes:yes_join ~no:no_join);
  continue_at env yes_join (fun _ -> yes ());
  continue_at env no_join (fun _ -> no ())

(* The outcome of a test goes straight into a branch, and anywhere else as 1 or 0. *)
let decide env destination test =
  match destination with
  | Branch { yes; no } -> test ~yes ~no
  | Return | Jump _ ->
      let give truth () = deliver env destination (Integer truth) in
      conditional env test ~yes:(give 1) ~no:(give 0)

(* The result of code that sends it to a destination. *)
let joined env kind write =
  let join = Flow.join env.flow "join" [ kind ] in
  Flow.to_end (fun () -> write (Jump join));
  List.hd (Flow.enter env.flow join)

(** {1 Calls} *)

let call_text env callee arguments =
  Printf.sprintf "call %s(%s)" (tagged env callee) (operands env arguments)

let call env callee arguments location =
  compute env "%s%s" (call_text env callee arguments) (site env location)

let call_to env destination callee arguments location =
  match destination with
  | Return -> line env "  %s%s" (call_text env callee arguments) (site env location)
  | Jump _ | Branch _ -> deliver env destination (call env callee arguments location)

let call_unknown env destination (callee : Value.t) arguments location =
  let callee = match callee with Variable (Tagged, _) -> callee | _ -> compute env "%s" (tagged env callee) in
  let count = List.length arguments and fresh = Cps.fresh env.writer in
  let exact = fresh "exact" and curried = fresh "curried" and after = fresh "after" in
  let ending = (match destination with Return -> "" | _ -> " -> " ^ after) ^ site env location in
  line env "  if eq?(procedure-arity(%s: procedure), %d) then %s else %s" (tagged env callee) count
    exact curried;
  line env "%s:\n  %s%s" exact (call_text env callee arguments) ending;
  line env "cold %s:\n  %s%s" curried
    (call_text env (Symbol (Builtins.apply count)) (callee :: arguments))
    ending;
  match destination with
  | Return -> ()
  | Jump _ | Branch _ ->
      let result = fresh "v" in
      line env "%s(%s):" after result;
      deliver env destination (Variable (Tagged, result))

let partial_application env callee arguments ~missing =
  let parameters = List.init missing (fun _ -> Cps.fresh env.writer "p") in
  let arguments = arguments @ List.map (fun name -> Value.Variable (Tagged, name)) parameters in
  let code =
    Cps.inner_function env.writer @@ fun name ->
    line env "fun %s(%s) { %s }" name (Cps.commas parameters) (call_text env callee arguments)
  in
  let closure = compute env "closure %s" code in
  Value.Function { closure; arity = missing; untupled = None; functor_ = None }

let apply env destination (callee : Value.t) arguments location =
  let count = List.length arguments in
  match callee with
  | Function { arity; _ } when arity = count -> call_to env destination callee arguments location
  | Function { arity; _ } when arity > count ->
      deliver env destination (partial_application env callee arguments ~missing:(arity - count))
  | Function { arity; _ } ->
      let taken, left = Misc.Stdlib.List.split_at arity arguments in
      call_unknown env destination (call env callee taken location) left location
  | _ -> call_unknown env destination callee arguments location

(** {1 Leaving}

    The body of a [try] is a function, which gives a pair if it does not end in the usual way. The
    pair holds an exception, or the arguments of a static exit. See [runtime/core.cps]. *)

let static_exit env number arguments =
  match Int_map.find_opt number env.exits with
  | Some join -> Flow.jump env.flow join arguments
  | None ->
      env.escapes := { number; argument_count = List.length arguments } :: !(env.escapes);
      let cons value rest = Printf.sprintf "cons(%s, %s)" (tagged env value) rest in
      line env "  return %s" (List.fold_right cons (Integer number :: arguments) "0")

let rec elements env list count =
  if count = 0 then []
  else
    let rest = tagged env (compute env "cdr(%s: pair)" list) in
    let first = compute env "car(%s: pair)" rest in
    first :: elements env rest (count - 1)

let throw env sort exception_ location =
  let name = match sort with Raise_regular -> "raise" | Raise_reraise -> "reraise" | Raise_notrace -> "throw" in
  line env "  seldom()";
  ignore (call env (runtime name 1) [ exception_ ] location);
  line env "  unreachable";
  raise Flow.Ended

(** {1 Functions} *)

let describe (code : lfunction) ~closure : Value.known_function =
  let count = List.length code.params in
  match code.kind with
  | Curried -> { closure = closure count; arity = count; untupled = None; functor_ = None }
  | Tupled ->
      { closure = closure 1; arity = 1; untupled = Some (closure count, count); functor_ = None }

(* The closures of a function, each with how to write its code under a name. *)
let rec parts env (known : Value.known_function) (code : lfunction) =
  let env = { (inner_env env) with inside = code.loc } in
  let write_body name =
    let parameters = List.map (fun (variable, _) -> (variable, name_of env variable)) code.params in
    heading env name (List.map snd parameters) ();
    let add env (variable, name) = bind env variable (Variable (Tagged, name)) in
    let env = List.fold_left add env parameters in
    Flow.to_end (fun () -> send env Return code.body);
    line env "}"
  in
  let write_untupling callee count name =
    heading env name [ "tuple" ] ();
    let components = List.init count (compute env "block-ref(tuple: block, %d)!") in
    line env "  %s\n}" (call_text env callee components)
  in
  match known.untupled with
  | None -> [ (known.closure, write_body) ]
  | Some (callee, count) -> [ (callee, write_body); (known.closure, write_untupling callee count) ]

and local_function env name code =
  describe code ~closure:(fun _ -> Variable (Tagged, Cps.fresh env.writer name))

and make_closures env functions =
  let member (closure, write) =
    Printf.sprintf "%s = closure %s" (tagged env closure) (Cps.inner_function env.writer write)
  in
  let members = List.concat_map (fun (known, code) -> parts env known code) functions in
  line env "  %s" (String.concat "\n  and " (List.map member members))

(** {1 Expressions} *)

(* Binds the variables that an expression begins with, and gives what is left of it. *)
and bindings env expression =
  match expression with
  | Llet (_, kind, variable, bound, body) ->
      bindings (bind env variable (value env ~kind:(Value.kind_of kind) bound)) body
  | Lmutlet (_, variable, first, body) when Ident.Set.mem variable env.needs_box ->
      let box = compute env "box(%s)" (tagged env (value env first)) in
      bindings { env with assigned = Ident.Map.add variable (Box (tagged env box)) env.assigned } body
  | Lmutlet (kind, variable, first, body) ->
      let kind = Value.kind_of kind and name = Cps.identifier (Ident.name variable) in
      let flow, cell = Flow.with_cell env.flow name kind (value env ~kind first) in
      bindings { env with flow; assigned = Ident.Map.add variable (Cell cell) env.assigned } body
  | Lletrec (definitions, body) ->
      let declare env { id; def } =
        let known = local_function env (Cps.identifier (Ident.name id)) def in
        (bind env id (Function known), (known, def))
      in
      let env, functions = List.fold_left_map declare env definitions in
      make_closures env functions;
      bindings env body
  | Lsequence (first, second) ->
      evaluate env first;
      bindings env second
  | _ -> (env, expression)

(* The value of an expression. If paths must meet to give it, they pass it as [kind]. *)
and value env ?(kind = Value.Tagged) expression : Value.t =
  let env, expression = bindings env expression in
  match simple env expression with
  | Some value -> value
  | None -> joined env kind (fun destination -> control env destination expression)

and evaluate env expression =
  let env, expression = bindings env expression in
  if Option.is_none (simple env expression) then begin
    let join = Flow.join env.flow "next" [] in
    Flow.to_end (fun () -> control env (Jump join) expression);
    ignore (Flow.enter env.flow join)
  end

(* Sends the value of an expression to a destination, which ends the continuation. *)
and send env destination expression =
  let env, expression = bindings env expression in
  match simple env expression with
  | Some value -> deliver env destination value
  | None -> control env destination expression

(* OCaml evaluates operands from right to left. *)
and values env ?(kind = fun _ -> Value.Tagged) expressions =
  let indexed = List.mapi (fun index expression -> (index, expression)) expressions in
  List.rev_map (fun (index, expression) -> value env ~kind:(kind index) expression) (List.rev indexed)

(* Evaluates an expression that needs no destination, and writes nothing for any other. *)
and simple env expression : Value.t option =
  match expression with
  | Lvar variable -> Some (Ident.Map.find variable env.scope.values)
  | Lconst constant -> Some (Compilation.literal env.scope.compilation constant)
  | Lmutvar variable -> (
      match Ident.Map.find variable env.assigned with
      | Cell cell -> Some (Flow.read cell)
      | Box box -> Some (compute env "unbox(%s)" box))
  | Lassign (variable, assigned) ->
      (match Ident.Map.find variable env.assigned with
      | Cell cell -> Flow.assign cell (value env ~kind:(Flow.cell_kind cell) assigned)
      | Box box -> line env "  set-box!(%s, %s)" box (tagged env (value env assigned)));
      Some Value.unit
  | Lfunction code ->
      let known = local_function env "fun" code in
      make_closures env [ (known, code) ];
      Some (Function known)
  | Lprim (name, arguments, location) -> simple_primitive env name arguments location
  | _ -> None

and simple_primitive env primitive arguments location =
  let make_block maker tag =
    Some (compute env "%s(%s)" maker (operands env (Integer tag :: values env arguments)))
  in
  match (primitive, arguments) with
  | Pgetglobal name, _ -> Some (Compilation.import env.scope.compilation name)
  | Pfield (index, _, _), [ block ] -> (
      match value env block with
      | Block { fields; _ } when index < Array.length fields -> Some fields.(index)
      | block -> Some (compute env "block-ref(%s: block, %d)!" (tagged env block) index))
  | Psetfield (index, _, Root_initialization), [ (Lprim (Pgetglobal _, _, _) as module_); field ] ->
      initialize_field env (value env module_) index (value env field);
      Some Value.unit
  | Pmakearray _, [] -> Some (Symbol Builtins.empty_array)
  | Pmakearray (Pfloatarray, _), _ ->
      let floats = values env ~kind:(fun _ -> Raw_float) arguments in
      Some (compute env "f64vector(%s)" (Cps.commas (List.map (Value.operand env.writer Raw_float) floats)))
  | Pmakearray _, _ -> make_block "block" 0
  | Pmakeblock (tag, Mutable, _), _ -> make_block "block" tag
  | Pmakeblock (tag, Immutable, _), _ -> make_block "immutable-block" tag
  | Praise sort, [ exception_ ] -> throw env sort (value env exception_) location
  | (Psequand | Psequor | Pnot), _ -> None
  | _ -> (
      let template = Template.parse (Primitives.external_name primitive arguments) in
      match (template, Option.map Template.result template) with
      | Some template, Some (Value kind) -> Some (variable env kind (fill env template arguments location))
      | Some template, Some Unit ->
          line env "  _ = %s" (fill env template arguments location);
          Some Value.unit
      | _ -> None)

and fill env template arguments location =
  let arguments = values env ~kind:(Template.kind template) arguments in
  Template.fill env.writer template ~site:(fun () -> site env location) arguments

(* A field of this module that is bound inside a pattern, where [Structure] cannot see it. *)
and initialize_field env (module_ : Value.t) index field =
  match module_ with
  | Block { fields; _ } ->
      let global =
        match fields.(index) with
        | Symbol global -> global
        | _ -> Compilation.global env.scope.compilation "field"
      in
      fields.(index) <- Symbol global;
      line env "  global-set![%s](%s)" (Cps.use env.writer global) (tagged env field)
  | _ -> invalid_arg "Expression.initialize_field"

(* Sends the value of an expression that is neither a binding nor simple. *)
and control env destination expression =
  match expression with
  | Lapply { ap_func; ap_args; ap_loc; _ } -> application env destination ap_func ap_args ap_loc
  | Lifthenelse (test, yes, no) -> choose env destination test yes no
  | Lprim (Psequand, [ left; right ], _) -> choose env destination left right lambda_unit
  | Lprim (Psequor, [ left; right ], _) -> choose env destination left (Lconst (const_int 1)) right
  | Lprim (Pnot, [ test ], _) ->
      decide env destination (fun ~yes ~no -> send env (Branch { yes = no; no = yes }) test)
  | Lprim (primitive, arguments, location) -> test_or_call env destination primitive arguments location
  | Lswitch (key, cases, _) -> switch env destination (tagged env (value env key)) cases
  | Lstaticraise (number, arguments) ->
      let kinds = Option.fold (Int_map.find_opt number env.exits) ~none:[] ~some:Flow.kinds in
      let kind index = Option.value (List.nth_opt kinds index) ~default:Value.Tagged in
      static_exit env number (values env ~kind arguments)
  | Lstaticcatch (body, (number, parameters), handler) ->
      let join = Flow.join env.flow "exit" (List.map (fun (_, kind) -> Value.kind_of kind) parameters) in
      Flow.to_end (fun () -> send { env with exits = Int_map.add number join env.exits } destination body);
      let env = List.fold_left2 bind env (List.map fst parameters) (Flow.enter env.flow join) in
      send env destination handler
  | Ltrywith (body, exception_, handler) -> try_with env destination body exception_ handler
  | Lwhile (test, body) -> while_loop env destination test body
  | Lfor (index, first, last, direction, body) -> for_loop env destination index first last direction body
  | _ -> invalid_arg "Expression.control"

and application env destination callee arguments location =
  match (Scope.known env.scope callee, arguments) with
  | Some (Function { untupled = Some (callee, count); _ }), [ Lprim (Pmakeblock _, components, _) ]
    when List.length components = count ->
      call_to env destination callee (values env components) location
  | _ ->
      let arguments = values env arguments in
      apply env destination (value env callee) arguments location

and choose env destination test yes no =
  conditional env
    (fun ~yes ~no -> send env (Branch { yes; no }) test)
    ~yes:(fun () -> send env destination yes)
    ~no:(fun () -> send env destination no)

and test_or_call env destination primitive arguments location =
  let name = Primitives.external_name primitive arguments in
  match Template.parse name with
  | None -> call_to env destination (runtime name (List.length arguments)) (values env arguments) location
  | Some template ->
      let truth = tagged env (compute env "%s" (fill env template arguments location)) in
      decide env destination @@ fun ~yes ~no ->
      if Template.result template = Test { is_negated = true } then Flow.branch env.flow truth ~yes:no ~no:yes
      else Flow.branch env.flow truth ~yes ~no

and switch env destination key { sw_numconsts; sw_consts; sw_numblocks; sw_blocks; sw_failaction } =
  let default = Flow.join env.flow "default" [] in
  let switch_on operand cases ~count () =
    let arms = List.map (fun (tag, action) -> ([ tag ], fun () -> send env destination action)) cases in
    let has_default = Option.is_some sw_failaction && List.length cases < count in
    let default_arm = ([], fun () -> Flow.jump env.flow default []) in
    Flow.switch env.flow operand (if has_default then arms @ [ default_arm ] else arms)
  in
  let constants = switch_on key sw_consts ~count:sw_numconsts
  and blocks = switch_on (Printf.sprintf "block-tag(%s: block)" key) sw_blocks ~count:sw_numblocks in
  if sw_numblocks = 0 then Flow.to_end constants
  else if sw_numconsts = 0 then Flow.to_end blocks
  else conditional env (Flow.branch env.flow (Printf.sprintf "fixnum?(%s)" key)) ~yes:constants ~no:blocks;
  Option.iter (fun action -> continue_at env default (fun _ -> send env destination action)) sw_failaction

and try_with env destination body exception_ handler =
  let inner = inner_env env in
  let code =
    Cps.inner_function env.writer @@ fun name ->
    let frames = Cps.fresh env.writer "frames" in
    heading env name [] ~captures:(" captures " ^ frames) ();
    line env "  global-set![handler](%s)" frames;
    Flow.to_end (fun () -> send inner Return body);
    line env "}"
  in
  let outer_handler = compute env "global-ref[handler]()" in
  let location = match body with Lapply { ap_loc; _ } -> ap_loc | _ -> Loc_unknown in
  let result = call env (compute env "closure %s" code) [] location in
  line env "  global-set![handler](%s)" (tagged env outer_handler);
  let pair = tagged env result in
  let escape { number; argument_count } =
    ([ number ], fun () -> static_exit env number (elements env pair argument_count))
  and catch () = send (bind env exception_ (compute env "cdr(%s: pair)" pair)) destination handler in
  let arms = List.map escape (List.sort_uniq compare !(inner.escapes)) @ [ ([], catch) ] in
  conditional env
    (Flow.branch env.flow (Printf.sprintf "pair?(%s)" pair))
    ~yes:(fun () -> Flow.switch env.flow (Printf.sprintf "car(%s: pair)" pair) arms)
    ~no:(fun () -> deliver env destination result)

and while_loop env destination test body =
  let loop = Flow.join env.flow "while" [] in
  Flow.jump env.flow loop [];
  ignore (Flow.enter env.flow loop);
  conditional env
    (fun ~yes ~no -> send env (Branch { yes; no }) test)
    ~yes:(fun () -> send env (Jump loop) body)
    ~no:(fun () -> deliver env destination Value.unit)

(* The test comes before the step, which could overflow after the last turn. *)
and for_loop env destination index first last direction body =
  let first = value env first in
  let last = tagged env (value env last) in
  let loop = Flow.join env.flow "for" [ Tagged ] and finished = Flow.join env.flow "done" [] in
  let go_on_if comparison index ~next =
    let low, high = if direction = Upto then (index, last) else (last, index) in
    let yes = Flow.join env.flow "turn" [] in
    Flow.branch env.flow (Printf.sprintf "%s(%s: fixnum, %s: fixnum)" comparison low high) ~yes ~no:finished;
    ignore (Flow.enter env.flow yes);
    Flow.jump env.flow loop [ next () ]
  in
  go_on_if "<=" (tagged env first) ~next:(fun () -> first);
  continue_at env loop (fun parameters ->
      let counter = List.hd parameters in
      evaluate (bind env index counter) body;
      let counter = tagged env counter and step = if direction = Upto then 1 else -1 in
      go_on_if "<" counter ~next:(fun () -> compute env "fixnum+(%s: fixnum, %d)" counter step));
  continue_at env finished (fun _ -> deliver env destination Value.unit)

(** {1 The top level} *)

let define_function (scope : Scope.t) known (code : lfunction) =
  let define_part index (closure : Value.t) =
    match closure with
    | Symbol symbol ->
        Cps.define symbol (fun writer ->
            let _, write = List.nth (parts (top_env scope writer code.body) known code) index in
            write (Cps.spelling symbol))
        |> Compilation.add scope.compilation
    | _ -> invalid_arg "Expression.define_function"
  in
  List.iteri define_part (Option.to_list (Option.map fst known.Value.untupled) @ [ known.closure ])

let write_step scope writer ?result expression =
  let env = top_env scope writer expression in
  Flow.to_end @@ fun () ->
  (match result with
  | None -> evaluate env expression
  | Some global ->
      let value = tagged env (value env expression) in
      line env "  global-set![%s](%s)" (Cps.use writer global) value);
  line env "  return 0"
