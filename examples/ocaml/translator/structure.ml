(* Translates the top level of a module. *)

open Lambda

type origin = Program | Library | Runtime

let bind (scope : Expression.scope) variable value =
  { scope with values = Ident.Map.add variable value scope.values }

let fold primitive (operands : Value.t list) : Value.t option =
  let integer result = Some (Value.Integer (Cps.wrap result)) in
  match (primitive, operands) with
  | Pfield (index, _, _), [ Block { fields; _ } ] when index < Array.length fields -> Some fields.(index)
  | Pnegint, [ Integer a ] -> integer (-a)
  | Paddint, [ Integer a; Integer b ] -> integer (a + b)
  | Psubint, [ Integer a; Integer b ] -> integer (a - b)
  | Pmulint, [ Integer a; Integer b ] -> integer (a * b)
  | Pdivint _, [ Integer a; Integer b ] when b <> 0 -> integer (a / b)
  | Plslint, [ Integer a; Integer b ] -> integer (a lsl b)
  | Plsrint, [ Integer a; Integer b ] -> integer ((a land ((1 lsl Cps.int_size) - 1)) lsr b)
  | Pccall { prim_name = "caml_int64_float_of_bits"; _ }, [ Boxed_integer (_, bits) ] ->
      Some (Float (Int64.float_of_bits bits))
  | _ -> None

(* The value of an expression that needs no code, such as [M.f] or [max_int]. *)
let rec known (scope : Expression.scope) = function
  | Lvar variable -> Some (Ident.Map.find variable scope.values)
  | Lconst (Const_base (Const_int _ | Const_int64 _) as constant) ->
      Some (Compilation.literal scope.compilation constant)
  | Lprim (Pgetglobal name, _, _) -> Some (Compilation.import scope.compilation name)
  | Lprim (primitive, operands, _) ->
      let operands = Misc.Stdlib.List.some_if_all_elements_are_some (List.map (known scope) operands) in
      Option.bind operands (fold primitive)
  | _ -> None

let declare_function (scope : Expression.scope) name code =
  let symbol arity = Value.Symbol (Function { name = Compilation.fresh_name scope.compilation name; arity }) in
  Expression.describe code ~closure:symbol

let define_function (scope : Expression.scope) name (code : lfunction) : Value.t =
  let known = declare_function scope name code in
  Expression.define_function scope known code;
  let functor_ : Value.functor_ = { code; scope = scope.values; source = scope.source } in
  Function { known with functor_ = (if code.attr.is_a_functor then Some functor_ else None) }

let define_recursive_functions scope definitions =
  let declare scope { id; def } =
    let known = declare_function scope (Ident.name id) def in
    (bind scope id (Function known), (known, def))
  in
  let scope, functions = List.fold_left_map declare scope definitions in
  List.iter (fun (known, code) -> Expression.define_function scope known code) functions;
  scope

(* [name] is for the result, and is [None] if that is ignored. *)
let rec evaluate origin (scope : Expression.scope) name expression : Value.t =
  let hint = Option.value name ~default:"value" in
  let operands expressions = List.rev_map (evaluate origin scope (Some hint)) (List.rev expressions) in
  match expression with
  | Llet (_, _, variable, bound, body) ->
      let value = evaluate origin scope (Some (Ident.name variable)) bound in
      evaluate origin (bind scope variable value) name body
  | Lletrec (definitions, body) -> evaluate origin (define_recursive_functions scope definitions) name body
  | Lsequence (first, second) ->
      ignore (evaluate origin scope None first);
      evaluate origin scope name second
  | Lconst constant -> Compilation.literal scope.compilation constant
  | Lfunction code -> define_function scope hint code
  | Lprim (Pmakeblock (tag, Immutable, _), fields, _) ->
      Compilation.block scope.compilation hint ~tag (operands fields)
  | Lprim (Psetfield (index, _, Root_initialization), [ module_; field ], _) -> (
      match known scope module_ with
      | Some (Block { fields; _ }) ->
          fields.(index) <- evaluate origin scope (Some "field") field;
          Value.unit
      | _ -> compute origin scope name expression)
  | Lapply { ap_func; ap_args; _ } -> (
      match known scope ap_func with
      | Some (Function { functor_ = Some { code; scope = values; source }; arity; _ })
        when arity = List.length ap_args ->
          let parameters = List.map fst code.params in
          let inside = List.fold_left2 bind { scope with values; source } parameters (operands ap_args) in
          evaluate origin inside name code.body
      | _ -> compute origin scope name expression)
  | _ -> (
      match known scope expression with
      | Some value -> value
      | None -> compute origin scope name expression)

and compute origin (scope : Expression.scope) name expression =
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
  let scope : Expression.scope = { compilation; source; values = Ident.Map.empty } in
  ignore (evaluate origin scope None (Expand.program program.code));
  (* The fields that the module does not export come after those that it does. *)
  let exported = List.mapi (fun index _ -> fields.(index)) field_names in
  if origin = Runtime then List.iter2 (define_primitive compilation) field_names exported;
  let whole = Compilation.block compilation "module" ~tag:0 exported in
  match whole with
  | Block { whole; _ } -> Compilation.finish compilation (Block { whole; fields })
  | _ -> assert false
