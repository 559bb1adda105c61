(* See non-tail-resume.scm. *)

type _ Effect.t += Operate : int -> unit Effect.t

let rec operate_down count result =
  if count = 0 then result
  else (
    perform (Operate count);
    operate_down (count - 1) result)

let run count =
  let result = ref 0 in
  for _ = 1 to 1000 do
    result :=
      try operate_down count !result
      with effect Operate operand, resume ->
        abs (operand - (503 * continue resume ()) + 37) mod 1009
  done;
  !result
