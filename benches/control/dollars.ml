(* See dollars.scm. *)

type _ Effect.t += Next : char Effect.t | Emit : int -> unit Effect.t

exception Stop

let rec parse count =
  match perform Next with
  | '$' -> parse (count + 1)
  | '\n' ->
      perform (Emit count);
      parse 0
  | _ -> raise_notrace Stop

let feed lines parser =
  let line = ref 0 and left = ref 0 in
  try parser ()
  with effect Next, resume ->
    if !line > lines then continue resume '.'
    else if !left = 0 then (
      incr line;
      left := !line;
      continue resume '\n')
    else (
      decr left;
      continue resume '$')

let run lines =
  let sum = ref 0 in
  (try try feed lines (fun () -> parse 0) with Stop -> ()
   with effect Emit count, resume ->
     sum := !sum + count;
     continue resume ());
  !sum
