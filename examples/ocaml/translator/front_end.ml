(* Runs OCaml's own front end. *)

type implementation = { name : string; field_names : string list; program : Lambda.program }

let start ~interfaces =
  Clflags.native_code := true;
  Clflags.no_cwd := true;
  Clflags.include_dirs := !Clflags.include_dirs @ [ interfaces ];
  Compmisc.read_clflags_from_env ()

let module_name = Unit_info.lax_modname_from_source

let with_info ~interfaces ~name sort source_file =
  Location.input_name := source_file;
  let target = Unit_info.make ~source_file sort (Filename.concat interfaces name) in
  Compile_common.with_info ~native:true ~tool_name:"ocamlpronk" ~dump_ext:"cps" target

let interface ~interfaces path =
  with_info ~interfaces ~name:(module_name path) Intf path Compile_common.interface

let is_wide digits =
  match int_of_string_opt digits with Some integer -> Cps.wrap integer <> integer | None -> false

let warn_of_wide_literals structure =
  let check (constant : Parsetree.constant) =
    match constant.pconst_desc with
    | Pconst_integer (digits, None) when is_wide digits ->
        Location.alert ~kind:"int_size" constant.pconst_loc
          (Printf.sprintf "An int has %d bits on pronk, so this literal is cut short." Cps.int_size)
    | _ -> ()
  in
  let default = Ast_iterator.default_iterator in
  let expr iterator (expression : Parsetree.expression) =
    (match expression.pexp_desc with Pexp_constant constant -> check constant | _ -> ());
    default.expr iterator expression
  and pat iterator (pattern : Parsetree.pattern) =
    (match pattern.ppat_desc with Ppat_constant constant -> check constant | _ -> ());
    default.pat iterator pattern
  in
  let iterator = { default with expr; pat } in
  iterator.structure iterator structure

let implementation ~interfaces ?(rewrite = Fun.id) ~name path =
  with_info ~interfaces ~name Impl path @@ fun info ->
  let syntax = rewrite (Compile_common.parse_impl info) in
  let { Typedtree.structure; coercion; signature; _ } = Compile_common.typecheck_impl info syntax in
  warn_of_wide_literals syntax;
  let program = Translmod.transl_store_implementation name (structure, coercion) in
  let program = { program with code = Simplif.simplify_lambda program.code } in
  Builtin_attributes.warn_unused ();
  Warnings.check_fatal ();
  { name; field_names = List.map Ident.name (Types.bound_value_identifiers signature); program }
