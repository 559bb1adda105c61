(* The exceptions of effects.cps, whose constructors [Effect] registers. *)

(* A program can perform an effect without linking [Effect]. *)
let caml_raise_unhandled performed =
  match Exceptions.named_value "Effect.Unhandled" with
  | Some constructor -> raise (Obj.magic (constructor, performed))
  | None -> raise (Obj.obj (Obj.with_tag Obj.object_tag (Obj.repr ("Effect.Unhandled", 0))))

let caml_raise_already_resumed () =
  raise (Obj.obj (Option.get (Exceptions.named_value "Effect.Continuation_already_resumed")))
