(* Translates the top level of a module. *)

open Lambda

type origin = Program | Library | Runtime

let declare_function (scope : Scope.t) name code =
  let symbol arity = Value.Symbol (Function { name = Compilation.fresh_name scope.compilation name; arity }) in
  Expression.describe code ~closure:symbol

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

(* [name] is for the result, and is [None] if that is ignored. *)
let rec evaluate origin (scope : Scope.t) name expression : Value.t =
  let hint = Option.value name ~default:"value" in
  let operands expressions = List.rev_map (evaluate origin scope (Some hint)) (List.rev expressions) in
  match expression with
  (* This is how [let () = ...] arrives. *)
  | Llet (_, _, variable, bound, body) when origin <> Program && not (Ident.Set.mem variable (free_variables body)) ->
      evaluate origin scope name (Lsequence (bound, body))
  | Llet (_, _, variable, bound, body) ->
      let value = evaluate origin scope (Some (Ident.name variable)) bound in
      evaluate origin (Scope.bind scope variable value) name body
  | Lletrec (definitions, body) -> evaluate origin (define_recursive_functions scope definitions) name body
  | Lsequence (first, second) ->
      ignore (evaluate origin scope None first);
      evaluate origin scope name second
  | Lconst constant -> Compilation.literal scope.compilation constant
  | Lfunction code -> define_function scope hint code
  | Lprim (Pmakeblock (tag, Immutable, _), fields, _) ->
      Compilation.block scope.compilation hint ~tag (operands fields)
  | Lprim (Psetfield (index, _, Root_initialization), [ module_; field ], _) -> (
      match Scope.known scope module_ with
      | Some (Block { fields; _ }) ->
          fields.(index) <- evaluate origin scope (Some "field") field;
          Value.unit
      | _ -> compute origin scope name expression)
  | Lapply { ap_func; ap_args; _ } -> (
      match Scope.known scope ap_func with
      | Some (Function { functor_ = Some { code; scope = values; source }; arity; _ })
        when arity = List.length ap_args ->
          let parameters = List.map fst code.params in
          let inside = List.fold_left2 Scope.bind { scope with values; source } parameters (operands ap_args) in
          evaluate origin inside name code.body
      | _ -> compute origin scope name expression)
  | _ -> (
      match Scope.known scope expression with
      | Some value -> value
      | None -> compute origin scope name expression)

and compute origin (scope : Scope.t) name expression =
  match name with
  | None ->
      Compilation.effect_step scope.compilation (fun writer -> Expression.write_step scope writer expression);
      Value.unit
  | Some name ->
      Compilation.value_step scope.compilation name ~has_effect:(origin = Program) @@ fun writer result ->
      Expression.write_step scope writer ~result expression

(* Other modules call a primitive by its name, since they may be translated before the runtime. *)
let define_primitive compilation name (value : Value.t) =
  match value with
  | Function { arity; _ } when String.starts_with ~prefix:"caml_" name ->
      let parameters = Cps.commas (List.init arity (Printf.sprintf "a%d")) in
      Cps.define (Function { name; arity }) (fun writer ->
          let callee = Value.operand writer Tagged value in
          Cps.line writer "fun @%s(%s) { call %s(%s) }" name parameters callee parameters)
      |> Compilation.add compilation
  | _ -> ()

let translate origin ~import source ({ name; field_names; program } : Front_end.implementation) =
  let fields = Array.make program.main_module_block_size Value.unit in
  let import other = if other = name then Value.Block { whole = Value.unit; fields } else import other in
  let prefix = if origin = Runtime then "runtime/" else "" in
  let compilation = Compilation.create ~name:(prefix ^ Cps.identifier name) ~import in
  Compilation.add compilation (Source.definition source);
  Ident.Set.iter (fun global -> Compilation.require compilation (Ident.name global)) program.required_globals;
  let scope : Scope.t = { compilation; source; values = Ident.Map.empty } in
  ignore (evaluate origin scope None (Expand.program program.code));
  (* The fields that the module does not export come after those that it does. *)
  let exported = List.mapi (fun index _ -> fields.(index)) field_names in
  if origin = Runtime then List.iter2 (define_primitive compilation) field_names exported;
  let whole = Compilation.block compilation "module" ~tag:0 exported in
  match whole with
  | Block { whole; _ } -> Compilation.finish compilation (Block { whole; fields })
  | _ -> assert false
