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

(* Asks at run time whether the first operand holds raw floats. [primitive] is given the answer. *)
let on_either_array primitive operands location =
  name_lambda_list (List.rev operands) @@ fun reversed ->
  let operands = List.rev reversed in
  let as_kind kind = Lprim (primitive kind, operands, location) in
  let holds_floats = call "bool: f64vector?(%0: f64vector|block)" [ List.hd operands ] in
  Lifthenelse (holds_floats, as_kind Pfloatarray, as_kind Paddrarray)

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
  | Backend_type -> 0

let primitive expression primitive arguments location =
  match (primitive, arguments) with
  | (Pbytes_to_string | Pbytes_of_string), [ argument ] -> argument
  | Popaque, [ argument ] ->
      named argument (fun value -> Lsequence (call "unit: keep-alive(%0)" [ value ], value))
  | (Pignore | Ppoll), [ argument ] -> Lsequence (argument, lambda_unit)
  | Pctconst constant, _ -> integer (machine_constant constant)
  | Pcompare_ints, [ left; right ] -> compare_integers (fun order -> Pintcomp order) left right
  | Pcompare_bints size, [ left; right ] ->
      compare_integers (fun order -> Pbintcomp (size, order)) left right
  | Pcompare_floats, [ left; right ] -> compare_floats left right
  (* Forcing changes the tag of a lazy value, so a second field holds the one that OCaml sees. *)
  | Pmakeblock (tag, _, _), [ thunk ] when tag = Obj.lazy_tag ->
      apply (Pmakeblock (tag, Mutable, None)) [ thunk; integer tag ]
  | Parraylength (Pgenarray | Pfloatarray), _ ->
      on_either_array (fun kind -> Parraylength kind) arguments location
  | Parrayrefu Pgenarray, _ -> on_either_array (fun kind -> Parrayrefu kind) arguments location
  | Parrayrefs Pgenarray, _ -> on_either_array (fun kind -> Parrayrefs kind) arguments location
  | Parraysetu Pgenarray, _ -> on_either_array (fun kind -> Parraysetu kind) arguments location
  | Parraysets Pgenarray, _ -> on_either_array (fun kind -> Parraysets kind) arguments location
  | Pmakearray (Pgenarray, _), _ :: _ ->
      call "caml_array_of_uniform_array" [ Lprim (Pmakeblock (0, Mutable, None), arguments, location) ]
  | Pccall { prim_name = "caml_alloc_dummy_float"; _ }, [ size ] ->
      blank_block Obj.double_array_tag size
  | _ -> expression

let program code =
  let recursive_tags = Ident.Tbl.create 16 in
  (* This works from the leaves up, so it meets each copying before the blank that it fills. *)
  let rewrite = function
    | Lprim (Pccall { prim_name = "caml_update_dummy"; _ }, [ Lvar blank; contents ], _) as copying
      ->
        Ident.Tbl.replace recursive_tags blank (final_tag Ident.Map.empty contents);
        copying
    | Llet (sort, kind, blank, Lprim (Pccall { prim_name = "caml_alloc_dummy"; _ }, [ size ], _), body)
      ->
        let tag = Option.join (Ident.Tbl.find_opt recursive_tags blank) in
        Llet (sort, kind, blank, blank_block (Option.value tag ~default:0) size, body)
    | Lprim (name, arguments, location) as expression -> primitive expression name arguments location
    | Lsend (kind, label, receiver, arguments, location) -> send kind label receiver arguments location
    | Lstringswitch (key, cases, default, location) ->
        Matching.expand_stringswitch location key cases default
    | Levent (body, _) | Lifused (_, body) -> body
    | expression -> expression
  in
  Lambda.map rewrite code
