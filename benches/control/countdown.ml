(* See countdown.scm. *)

type _ Effect.t += Get : int Effect.t | Put : int -> unit Effect.t

let rec count_down () =
  let count = perform Get in
  if count = 0 then count
  else (
    perform (Put (count - 1));
    count_down ())

let run (start : int) =
  let state = ref start in
  try count_down () with
  | effect Get, resume -> continue resume !state
  | effect Put next, resume ->
      state := next;
      continue resume ()
