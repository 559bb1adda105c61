(* The primitives of Lambda that are one operand of the IR, or one call of the runtime. *)

open Lambda

let sprintf = Printf.sprintf

(* What follows a partial primitive: a site if it is checked, and otherwise a promise. *)
let checked_unless is_unsafe = if is_unsafe then "!" else "%@"

(* [less] and [at_most] name the primitives that compare two holes. *)
let comparison ~equal ~less ~at_most (left, right) = function
  | Ceq -> sprintf "bool: %s(%s, %s)" equal left right
  | Cne -> sprintf "not: %s(%s, %s)" equal left right
  | Clt -> sprintf "bool: %s(%s, %s)" less left right
  | Cle -> sprintf "bool: %s(%s, %s)" at_most left right
  | Cgt -> sprintf "bool: %s(%s, %s)" less right left
  | Cge -> sprintf "bool: %s(%s, %s)" at_most right left

(** {1 Integers} *)

let on_fixnums name = sprintf "value: %s(%%0: fixnum, %%1: fixnum)" name
let raw index = sprintf "fixnum->i64(%%%d: fixnum)" index
let of_raw operation = sprintf "value: i64->fixnum(%s)" operation
let on_raw name = of_raw (sprintf "%s(%s, %s)" name (raw 0) (raw 1))

let division name safety ~divisor =
  match divisor with
  | Some divisor when divisor > 0 -> on_fixnums name ^ "!"
  | _ -> of_raw (sprintf "i64-%s(%s, %s)%s" name (raw 0) (raw 1) (checked_unless (safety = Unsafe)))

let shift_left = function
  | Some distance when 0 <= distance && distance < Cps.int_size - 1 ->
      sprintf "value: fixnum*(%%0: fixnum, %d)" (1 lsl distance)
  | _ -> on_raw "i64-shift-left"

let shift_right_logically =
  of_raw (sprintf "u64-shift-right(i64-zero-extend(%s, %d), %s)" (raw 0) Cps.int_size (raw 1))

let integer_comparison = function
  | Ceq -> "bool: eq?(%0, %1)"
  | Cne -> "not: eq?(%0, %1)"
  | order -> comparison ~equal:"=" ~less:"<" ~at_most:"<=" ("%0: fixnum", "%1: fixnum") order

(** {1 Floats} *)

let on_floats name = sprintf "float: %s(%%f0, %%f1)" name

let float_comparison = function
  | CFeq -> "bool: f64=(%f0, %f1)"
  | CFneq -> "not: f64=(%f0, %f1)"
  | CFlt -> "bool: f64<(%f0, %f1)"
  | CFnlt -> "not: f64<(%f0, %f1)"
  | CFgt -> "bool: f64<(%f1, %f0)"
  | CFngt -> "not: f64<(%f1, %f0)"
  | CFle -> "bool: f64<=(%f0, %f1)"
  | CFnle -> "not: f64<=(%f0, %f1)"
  | CFge -> "bool: f64<=(%f1, %f0)"
  | CFnge -> "not: f64<=(%f1, %f0)"

(** {1 Boxed integers} *)

let hole size index =
  sprintf "%%%c%d" (match size with Pint32 -> 'l' | Pint64 -> 'L' | Pnativeint -> 'n') index

let boxed size operation =
  match size with
  | Pint32 -> sprintf "int32: i64-sign-extend(%s, 32)" operation
  | Pint64 -> "int64: " ^ operation
  | Pnativeint -> "nativeint: " ^ operation

let on_boxed ?(suffix = "") size name =
  boxed size (sprintf "%s(%s, %s)%s" name (hole size 0) (hole size 1) suffix)

let shift_boxed size name operand = boxed size (sprintf "%s(%s, %s)" name operand (raw 1))

let unsigned size =
  if size = Pint32 then sprintf "i64-zero-extend(%s, 32)" (hole size 0) else hole size 0

let swap_bytes operand ~bits = sprintf "u64-shift-right(i64-swap-bytes(%s), %d)" operand (64 - bits)

(** {1 Memory} *)

(* pronk leaves out the write barrier for a value that is promised to be a fixnum. *)
let stored index = function
  | Immediate -> sprintf "%%%d: fixnum" index
  | Pointer -> sprintf "%%%d" index

(* An array of floats is a block if it is empty, and then any index is wrong. *)
let array_operands kind ~is_unsafe =
  match kind with
  | Pfloatarray when is_unsafe -> "%0: f64vector, %1: fixnum"
  | Pfloatarray -> "%0: f64vector|block, %1: fixnum"
  | Paddrarray | Pintarray -> "%0: block, %1: fixnum"
  | Pgenarray -> invalid_arg "Primitives.array_operands: Expand has generic arrays"

let array_ref kind ~is_unsafe =
  let load = if kind = Pfloatarray then "float: f64vector-ref" else "value: block-ref" in
  sprintf "%s(%s)%s" load (array_operands kind ~is_unsafe) (checked_unless is_unsafe)

let array_set kind ~is_unsafe =
  let store, element =
    match kind with
    | Pfloatarray -> ("f64vector-set!", "%f2")
    | Pintarray -> ("block-set!", stored 2 Immediate)
    | Paddrarray | Pgenarray -> ("block-set!", stored 2 Pointer)
  in
  sprintf "unit: %s(%s, %s)%s" store (array_operands kind ~is_unsafe) element
    (checked_unless is_unsafe)

let load element ~is_unsafe =
  sprintf "bytevector-ref[%s](%%0: bytevector, %%1: fixnum)%s" element (checked_unless is_unsafe)

let store element operand ~is_unsafe =
  sprintf "unit: bytevector-set![%s](%%0: bytevector, %%1: fixnum, %s)%s" element operand
    (checked_unless is_unsafe)

let external_name primitive arguments =
  let right_constant =
    match arguments with
    | [ _; Lconst (Const_base (Const_int integer)) ] -> Some (Cps.wrap integer)
    | _ -> None
  in
  match primitive with
  | Pccall description -> description.prim_name
  | Pfield (index, _, _) -> sprintf "value: block-ref(%%0: block, %d)!" index
  | Pfield_computed -> array_ref Paddrarray ~is_unsafe:true
  | Psetfield (index, kind, _) ->
      sprintf "unit: block-set!(%%0: block, %d, %s)!" index (stored 1 kind)
  | Psetfield_computed _ -> array_set Paddrarray ~is_unsafe:true
  | Pfloatfield index -> sprintf "float: f64vector-ref(%%0: f64vector, %d)!" index
  | Psetfloatfield (index, _) -> sprintf "unit: f64vector-set!(%%0: f64vector, %d, %%f1)!" index
  | Poffsetref step ->
      let sum = sprintf "fixnum+(block-ref(%%0: block, 0)!: fixnum, %d)" step in
      sprintf "unit: block-set!(%%0: block, 0, %s)!" sum
  | Pduprecord _ | Pduparray _ -> "caml_obj_dup"
  | Pisint -> "bool: fixnum?(%0)"
  | Pisout -> sprintf "bool: u64<(%s, %s)" (raw 0) (raw 1)
  (* Integers *)
  | Pnegint -> "value: fixnum-(0, %0: fixnum)"
  | Paddint -> on_fixnums "fixnum+"
  | Psubint -> on_fixnums "fixnum-"
  | Pmulint -> on_fixnums "fixnum*"
  | Poffsetint step -> sprintf "value: fixnum+(%%0: fixnum, %d)" (Cps.wrap step)
  | Pdivint safety -> division "quotient" safety ~divisor:right_constant
  | Pmodint safety -> division "remainder" safety ~divisor:right_constant
  | Pandint -> on_fixnums "bitwise-and"
  | Porint -> on_fixnums "bitwise-ior"
  | Pxorint -> on_fixnums "bitwise-xor"
  | Plslint -> shift_left right_constant
  | Plsrint -> shift_right_logically
  | Pasrint -> on_raw "i64-shift-right"
  | Pintcomp order -> integer_comparison order
  | Pbswap16 -> of_raw (swap_bytes (raw 0) ~bits:16)
  (* Floats *)
  | Pintoffloat -> of_raw "f64->i64(%f0)"
  | Pfloatofint -> "float: fixnum->f64(%0: fixnum)"
  | Pnegfloat -> "float: f64-negate(%f0)"
  | Pabsfloat -> "float: f64-abs(%f0)"
  | Paddfloat -> on_floats "f64+"
  | Psubfloat -> on_floats "f64-"
  | Pmulfloat -> on_floats "f64*"
  | Pdivfloat -> on_floats "f64/"
  | Pfloatcomp order -> float_comparison order
  (* Boxed integers *)
  | Pbintofint size -> boxed size (raw 0)
  | Pintofbint size -> of_raw (hole size 0)
  | Pcvtbint (source, size) -> boxed size (hole source 0)
  | Pnegbint size -> boxed size (sprintf "i64-(0, %s)" (hole size 0))
  | Paddbint size -> on_boxed size "i64+"
  | Psubbint size -> on_boxed size "i64-"
  | Pmulbint size -> on_boxed size "i64*"
  | Pdivbint { size; _ } -> on_boxed size "i64-quotient" ~suffix:"%@"
  | Pmodbint { size; _ } -> on_boxed size "i64-remainder" ~suffix:"%@"
  | Pandbint size -> on_boxed size "i64-and"
  | Porbint size -> on_boxed size "i64-or"
  | Pxorbint size -> on_boxed size "i64-xor"
  | Plslbint size -> shift_boxed size "i64-shift-left" (hole size 0)
  | Plsrbint size -> shift_boxed size "u64-shift-right" (unsigned size)
  | Pasrbint size -> shift_boxed size "i64-shift-right" (hole size 0)
  | Pbintcomp (size, order) ->
      comparison ~equal:"i64=" ~less:"i64<" ~at_most:"i64<=" (hole size 0, hole size 1) order
  | Pbbswap size -> boxed size (swap_bytes (hole size 0) ~bits:(if size = Pint32 then 32 else 64))
  (* Strings *)
  | Pstringlength | Pbyteslength -> "value: bytevector-length(%0: bytevector)"
  | Pstringrefu | Pbytesrefu -> of_raw (load "u8" ~is_unsafe:true)
  | Pstringrefs | Pbytesrefs -> of_raw (load "u8" ~is_unsafe:false)
  | Pstring_load_16 is_unsafe | Pbytes_load_16 is_unsafe -> of_raw (load "u16" ~is_unsafe)
  | Pstring_load_32 is_unsafe | Pbytes_load_32 is_unsafe -> "int32: " ^ load "i32" ~is_unsafe
  | Pstring_load_64 is_unsafe | Pbytes_load_64 is_unsafe -> "int64: " ^ load "i64" ~is_unsafe
  | Pbytessetu -> store "u8" (raw 2) ~is_unsafe:true
  | Pbytessets -> store "u8" (raw 2) ~is_unsafe:false
  | Pbytes_set_16 is_unsafe -> store "u16" (raw 2) ~is_unsafe
  | Pbytes_set_32 is_unsafe -> store "i32" "%l2" ~is_unsafe
  | Pbytes_set_64 is_unsafe -> store "i64" "%L2" ~is_unsafe
  (* Arrays *)
  | Parraylength Pfloatarray -> "value: f64vector-length(%0: f64vector)"
  | Parraylength _ -> "value: block-size(%0: block)"
  | Parrayrefu kind -> array_ref kind ~is_unsafe:true
  | Parrayrefs kind -> array_ref kind ~is_unsafe:false
  | Parraysetu kind -> array_set kind ~is_unsafe:true
  | Parraysets kind -> array_set kind ~is_unsafe:false
  (* Effects and domains *)
  | Prunstack -> "run-fiber"
  | Pperform -> "perform"
  | Presume -> "resume-fiber"
  | Preperform -> "reperform"
  | Patomic_load _ -> "value: block-ref(%0: block, 0)!"
  | Patomic_exchange -> "caml_atomic_exchange"
  | Patomic_cas -> "caml_atomic_cas"
  | Patomic_fetch_add -> "caml_atomic_fetch_add"
  | Pdls_get -> "caml_domain_dls_get"
  (* The runtime has none of these, so the build names any that the program reaches. *)
  | Pbigarrayref _ | Pbigarrayset _ | Pbigarraydim _ | Pbigstring_load_16 _ | Pbigstring_load_32 _
  | Pbigstring_load_64 _ | Pbigstring_set_16 _ | Pbigstring_set_32 _ | Pbigstring_set_64 _ ->
      "caml_ba_access"
  | Pint_as_pointer -> "caml_int_as_pointer"
  | Pbytes_to_string | Pbytes_of_string | Pignore | Pgetglobal _ | Psetglobal _ | Pmakeblock _
  | Pmakearray _ | Praise _ | Psequand | Psequor | Pnot | Pcompare_ints | Pcompare_floats
  | Pcompare_bints _ | Pctconst _ | Popaque | Ppoll ->
      invalid_arg "Primitives.external_name: Expand or Expression has this primitive"
