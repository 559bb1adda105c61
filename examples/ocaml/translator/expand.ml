(* Rewrites the rarer forms of Lambda in terms of the others. *)

open Lambda

let integer n = Lconst (const_int n)
let apply primitive arguments = Lprim (primitive, arguments, Loc_unknown)

(* A use of a template, or of a function of the runtime. *)
let call name arguments =
  apply (Pccall (Primitive.simple ~name ~arity:(List.length arguments) ~alloc:true)) arguments

(* Evaluates an expression once, so that [body] may use it many times. *)
let named expression body = name_lambda Strict expression (fun variable -> body (Lvar variable))

(** {1 Comparisons} *)

let three_way ~less ~greater ~otherwise left right =
  named right @@ fun right ->
  named left @@ fun left ->
  let holds test = apply test [ left; right ] in
  Lifthenelse
    (holds less, integer (-1), Lifthenelse (holds greater, integer 1, otherwise left right))

let compare_integers compare =
  three_way ~less:(compare Clt) ~greater:(compare Cgt) ~otherwise:(fun _ _ -> integer 0)

(* NaN is equal to itself, and less than any other float. *)
let compare_floats =
  let is_number x = apply (Pfloatcomp CFeq) [ x; x ] in
  three_way ~less:(Pfloatcomp CFlt) ~greater:(Pfloatcomp CFgt) ~otherwise:(fun left right ->
      apply Psubint [ is_number left; is_number right ])

(** {1 Arrays} *)

let all_named operands body =
  name_lambda_list (List.rev operands) (fun names -> body (List.rev names))

(* A read checks the index of a store, whose own check would also ask if the block is mutable. *)
let store kind operands location =
  match kind with
  | Pfloatarray -> Lprim (Parraysets kind, operands, location)
  | _ ->
      all_named operands @@ fun operands ->
      let place = List.filteri (fun index _ -> index < 2) operands in
      let read = Lprim (Parrayrefs kind, place, location) in
      Lsequence (read, Lprim (Parraysetu kind, operands, location))

(* Asks at run time whether the first operand holds raw floats. [access] is given the answer. *)
let on_either_array operands access =
  all_named operands @@ fun operands ->
  let holds_floats = call "bool: f64vector?(%0: f64vector|block)" [ List.hd operands ] in
  Lifthenelse (holds_floats, access Pfloatarray operands, access Paddrarray operands)

(** {1 Strings} *)

(* A switch on an integer, which [part] gives for the string of each case. *)
let switch_on key ~part cases ~otherwise ~arm =
  let keys = List.sort_uniq Int.compare (List.map (fun (text, _) -> part text) cases) in
  let case key = (key, arm (List.filter (fun (text, _) -> part text = key) cases)) in
  let sw_consts = List.map case keys and sw_failaction = Some otherwise in
  let sw_numconsts = max_int and sw_numblocks = 0 in
  let switch = { sw_numconsts; sw_consts; sw_numblocks; sw_blocks = []; sw_failaction } in
  Lswitch (key, switch, Loc_unknown)

(* The length, and then bytes at which the cases differ, leave one case to compare with. *)
let string_switch key cases default =
  named key @@ fun key ->
  let exit = next_raise_count () in
  let otherwise = Lstaticraise (exit, []) in
  let rec tell_apart ~index = function
    | [] -> otherwise
    | [ (text, action) ] ->
        let is_same = call "caml_string_equal" [ key; Lconst (Const_immstring text) ] in
        Lifthenelse (is_same, action, otherwise)
    | (first, _) :: others as cases ->
        let part text = Char.code text.[index] and arm = tell_apart ~index:(index + 1) in
        if List.for_all (fun (text, _) -> part text = part first) others then arm cases
        else switch_on (apply Pstringrefu [ key; integer index ]) ~part cases ~otherwise ~arm
  in
  let length = apply Pstringlength [ key ] in
  let switch = switch_on length ~part:String.length cases ~otherwise ~arm:(tell_apart ~index:0) in
  Lstaticcatch (switch, (exit, []), Option.value default ~default:lambda_unit)

(** {1 Objects} *)

let send kind label receiver arguments ap_loc =
  named receiver @@ fun receiver ->
  let ap_func, arguments =
    match (kind, arguments) with
    | Self, _ ->
        let methods = apply (Pfield (0, Pointer, Mutable)) [ receiver ] in
        (apply Pfield_computed [ methods; label ], arguments)
    | Cached, cache :: position :: arguments ->
        (call "caml_get_cached_method" [ receiver; label; cache; position ], arguments)
    | (Public | Cached), _ -> (call "caml_get_public_method" [ receiver; label ], arguments)
  in
  Lapply
    {
      ap_func;
      ap_args = receiver :: arguments;
      ap_loc;
      ap_tailcall = Default_tailcall;
      ap_inlined = Default_inline;
      ap_specialised = Default_specialise;
    }

(** {1 Recursive values}

    [let rec x = e] makes a blank block, and later copies [e] into it. A block of pronk's cannot
    change its tag, so the blank must have the tag that [e] will turn out to have. *)

let rec final_tag bindings = function
  | Lprim (Pmakeblock (tag, _, _), _, _) | Lprim (Pduprecord (Record_inlined tag, _), _, _) ->
      Some tag
  | Lprim ((Pmakearray _ | Pduparray _ | Pduprecord _), _, _) -> Some 0
  | Lvar variable -> Option.bind (Ident.Map.find_opt variable bindings) (final_tag bindings)
  | Llet (_, _, variable, bound, body) -> final_tag (Ident.Map.add variable bound bindings) body
  | expression ->
      let tag = ref None in
      let look_at branch = if !tag = None then tag := final_tag bindings branch in
      (match expression with
      | Ltrywith (body, _, handler) -> List.iter look_at [ body; handler ]
      | _ -> shallow_iter ~tail:look_at ~non_tail:ignore expression);
      !tag

let blank_block tag size = call "caml_obj_block" [ integer tag; size ]

(** {1 The rewriting} *)

let machine_constant = function
  | Word_size -> 64
  | Int_size -> Cps.int_size
  | Max_wosize -> (1 lsl 32) - 1
  | Ostype_unix -> 1
  | Big_endian | Ostype_win32 | Ostype_cygwin -> 0
  | Backend_type -> (* Native *) 0

let keep_alive = "unit: keep-alive(%0)"

let primitive expression primitive arguments location =
  let generic access =
    on_either_array arguments (fun kind operands -> Lprim (access kind, operands, location))
  in
  match (primitive, arguments) with
  | (Pbytes_to_string | Pbytes_of_string), [ argument ] -> argument
  | Popaque, [ argument ] ->
      named argument (fun value -> Lsequence (call keep_alive [ value ], value))
  | (Pignore | Ppoll), [ argument ] -> Lsequence (argument, lambda_unit)
  | Pctconst constant, _ -> integer (machine_constant constant)
  | Pcompare_ints, [ left; right ] -> compare_integers (fun order -> Pintcomp order) left right
  | Pcompare_bints size, [ left; right ] ->
      compare_integers (fun order -> Pbintcomp (size, order)) left right
  | Pcompare_floats, [ left; right ] -> compare_floats left right
  (* Forcing changes the tag of a lazy value, so a second field holds the one that OCaml sees. *)
  | Pmakeblock (tag, _, _), [ thunk ] when tag = Obj.lazy_tag ->
      apply (Pmakeblock (tag, Mutable, None)) [ thunk; integer tag ]
  | Parraylength (Pgenarray | Pfloatarray), _ -> generic (fun kind -> Parraylength kind)
  | Parrayrefu Pgenarray, _ -> generic (fun kind -> Parrayrefu kind)
  | Parrayrefs Pgenarray, _ -> generic (fun kind -> Parrayrefs kind)
  | Parraysetu Pgenarray, _ -> generic (fun kind -> Parraysetu kind)
  | Parraysets Pgenarray, _ ->
      on_either_array arguments (fun kind operands -> store kind operands location)
  | Parraysets kind, _ -> store kind arguments location
  | Pmakearray (Pgenarray, _), _ :: _ ->
      let values = Lprim (Pmakeblock (0, Mutable, None), arguments, location) in
      call "caml_array_of_uniform_array" [ values ]
  | Pccall { prim_name = "caml_alloc_dummy_float"; _ }, [ size ] ->
      blank_block Obj.double_array_tag size
  | _ -> expression

let is_named name (description : Primitive.description) = description.prim_name = name

(* Forcing hides a lazy value from flambda, in the way that otherwise keeps a value alive. *)
let application = function
  | { ap_func = Lprim (Pfield _, [ Lprim (Pgetglobal module_, _, _) ], _);
      ap_args = [ Lsequence (Lprim (Pccall hiding, _, _), value) ];
      _ } as forcing
    when Ident.name module_ = "CamlinternalLazy" && is_named keep_alive hiding ->
      Lapply { forcing with ap_args = [ value ] }
  | other -> Lapply other

let program code =
  let final_tags = Ident.Tbl.create 16 in
  (* This works from the leaves up, so it meets each copying before the blank that it fills. *)
  let rewrite expression =
    match expression with
    | Lprim (Pccall copy, [ Lvar blank; contents ], _) when is_named "caml_update_dummy" copy ->
        Option.iter (Ident.Tbl.replace final_tags blank) (final_tag Ident.Map.empty contents);
        expression
    | Llet (sort, kind, blank, Lprim (Pccall make, [ size ], _), body)
      when is_named "caml_alloc_dummy" make ->
        let tag = Option.value (Ident.Tbl.find_opt final_tags blank) ~default:0 in
        Llet (sort, kind, blank, blank_block tag size, body)
    | Lprim (name, arguments, location) -> primitive expression name arguments location
    | Lapply call -> application call
    | Lsend (kind, label, object_, arguments, location) ->
        send kind label object_ arguments location
    | Lstringswitch (key, cases, default, _) -> string_switch key cases default
    | Levent (body, _) | Lifused (_, body) -> body
    | _ -> expression
  in
  Lambda.map rewrite code
