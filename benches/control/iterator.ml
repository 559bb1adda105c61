(* See iterator.scm. *)

type _ Effect.t += Emit : int -> unit Effect.t

let run last =
  let sum = ref 0 in
  (try
     for item = 0 to last do
       perform (Emit item)
     done
   with effect Emit item, resume ->
     sum := !sum + item;
     continue resume ());
  !sum
