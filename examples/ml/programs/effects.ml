(* Effect handlers: state, a generator, a search that resumes many times, and threads. *)

effect Get : int
effect Put of int : unit
effect Yield of int : unit
effect Choose : bool
effect Pause : unit

let with_state initial body =
  let state = ref initial in
  match body () with
  | _ -> !state
  | effect Get, k -> continue k !state
  | effect (Put n), k -> state := n; continue k ()

(* Millions of effects in constant space, through a handler that is not theirs. *)
let rec count n = if n > 0 then (perform (Put (perform Get + 1)); count (n - 1))
let () =
  print_int (with_state 0 (fun () -> try count 2000000 with Not_found -> ()));
  print_newline ()

type stream = Done | Next of int * (unit -> stream)

let rec walk depth =
  if depth > 0 then (walk (depth - 1); perform (Yield depth); walk (depth - 1))

let rec show = function
  | Done -> print_newline ()
  | Next (n, rest) -> print_int n; show (rest ())

let () = show (match walk 3 with () -> Done | effect (Yield n), k -> Next (n, k))

(* A case that does not fit passes the effect outwards. *)
let () =
  show (match (try walk 3 with effect (Yield 1), k -> continue k ()) with
        | () -> Done
        | effect (Yield n), k -> Next (n, k))

let bit () = if perform Choose then "1" else "0"
let () =
  let words =
    match (let first = bit () in first ^ bit ()) with
    | "10" -> []
    | word -> [word]
    | effect Choose, k -> List.append (k false) (k true) in
  List.iter print_endline words

(* An exception that is raised after a resumption finds the handlers of the resumer. *)
let () =
  let parked = ref (fun () -> ()) in
  (try perform Pause; raise Not_found with effect Pause, k -> parked := k);
  try !parked () with Not_found -> print_endline "caught"
