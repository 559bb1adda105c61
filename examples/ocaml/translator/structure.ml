(* Translates the top level of a module. *)

open Lambda

type origin = Program | Library | Runtime

(** {1 Functions} *)

let declare_function (scope : Scope.t) name code =
  let symbol arity = Cps.Function { name = Compilation.fresh_name scope.compilation name; arity } in
  Expression.describe code ~closure:(fun arity -> Symbol (symbol arity))

let define_function (scope : Scope.t) name (code : lfunction) : Value.t =
  let known = declare_function scope name code in
  Expression.define_function scope known code;
  let functor_ : Value.functor_ = { code; scope = scope.values; source = scope.source } in
  Function { known with functor_ = (if code.attr.is_a_functor then Some functor_ else None) }

let define_recursive_functions scope definitions =
  let declare scope { id; def } =
    let known = declare_function scope (Ident.name id) def in
    (Scope.bind scope id (Function known), (known, def))
  in
  let scope, functions = List.fold_left_map declare scope definitions in
  List.iter (fun (known, code) -> Expression.define_function scope known code) functions;
  scope

(** {1 Evaluating at compile time} *)

(* What becomes of a result. *)
type use = Ignored | Named of string

(* Leaves an expression to run time. *)
let compute origin (scope : Scope.t) use expression =
  let write ?result writer = Expression.write_step scope writer ?result expression in
  match use with
  | Ignored ->
      Compilation.effect_step scope.compilation (fun writer -> write writer);
      Value.unit
  | Named name ->
      Compilation.value_step scope.compilation name ~has_effect:(origin = Program)
        (fun writer result -> write ~result writer)

let rec evaluate origin (scope : Scope.t) use expression : Value.t =
  let name = match use with Named name -> name | Ignored -> "value" in
  let operands all = List.rev_map (evaluate origin scope (Named name)) (List.rev all) in
  match expression with
  (* This is how a library's [let () = ...] arrives, and it must not be left out. *)
  | Llet (_, _, variable, bound, body)
    when origin <> Program && not (Ident.Set.mem variable (free_variables body)) ->
      evaluate origin scope use (Lsequence (bound, body))
  | Llet (_, _, variable, bound, body) ->
      let value = evaluate origin scope (Named (Ident.name variable)) bound in
      evaluate origin (Scope.bind scope variable value) use body
  | Lletrec (definitions, body) ->
      evaluate origin (define_recursive_functions scope definitions) use body
  | Lsequence (first, second) ->
      ignore (evaluate origin scope Ignored first);
      evaluate origin scope use second
  | Lconst constant -> Compilation.literal scope.compilation constant
  | Lfunction code -> define_function scope name code
  | Lprim (Pmakeblock (tag, Immutable, _), fields, _) ->
      Compilation.block scope.compilation name ~tag (operands fields)
  | Lprim (Psetfield (index, _, Root_initialization), [ Lprim (Pgetglobal self, _, _); field ], _)
    ->
      let field = evaluate origin scope (Named "field") field in
      (Compilation.fields scope.compilation self).(index) <- field;
      Value.unit
  | Lapply { ap_func; ap_args; _ } -> (
      match Scope.known scope ap_func with
      | Some (Function { functor_ = Some { code; scope = values; source }; arity; _ })
        when arity = List.length ap_args ->
          let bind scope (parameter, _) = Scope.bind scope parameter in
          let inside = { scope with values; source } in
          evaluate origin (List.fold_left2 bind inside code.params (operands ap_args)) use code.body
      | _ -> compute origin scope use expression)
  | _ -> (
      match Scope.known scope expression with
      | Some value -> value
      | None -> compute origin scope use expression)

(** {1 Modules} *)

(* Other modules call a primitive by its name, since they may be translated before the runtime. *)
let define_primitive compilation name (value : Value.t) =
  match value with
  | Function { arity; _ } when String.starts_with ~prefix:"caml_" name ->
      let parameters = Cps.commas (List.init arity (Printf.sprintf "a%d")) in
      let write writer =
        Cps.line writer "fun @%s(%s)%s throughout {" name parameters Source.nowhere;
        Cps.line writer "  call %s(%s)\n}" (Value.operand writer Tagged value) parameters
      in
      Compilation.add compilation (Cps.define (Function { name; arity }) write)
  | _ -> ()

(* The name of a module comes from that of a file, and so may hold anything. *)
let symbol_prefix origin name =
  let is_plain = name <> "" && 'A' <= name.[0] && name.[0] <= 'Z' && Cps.identifier name = name in
  if origin = Runtime then "runtime/" ^ name
  else if is_plain then name
  else "module/" ^ Digest.to_hex (Digest.string name)

let translate origin ~import source ({ name; field_names; program } : Front_end.implementation) =
  let fields = Array.make program.main_module_block_size Value.unit in
  let self = Value.Block { whole = Value.unit; fields } in
  let import other = if other = name then self else import other in
  let compilation = Compilation.create ~name:(symbol_prefix origin name) ~import in
  Compilation.add compilation (Source.definition source);
  Ident.Set.iter (Compilation.require compilation) program.required_globals;
  let scope : Scope.t = { compilation; source; values = Ident.Map.empty } in
  ignore (evaluate origin scope Ignored (Expand.program program.code));
  (* The fields that the module does not export come after those that it does. *)
  let exported = List.mapi (fun index _ -> fields.(index)) field_names in
  if origin = Runtime then List.iter2 (define_primitive compilation) field_names exported;
  let whole = Compilation.block compilation "module" ~tag:0 exported in
  Compilation.finish compilation (Block { whole; fields })
