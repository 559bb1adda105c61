(* Deep and shallow handlers, and how they meet exceptions. *)

open Effect

type _ Effect.t += Ask : int t | Yield : int -> unit t | Other : string t

let show n = print_endline (string_of_int n)

let answering (n : int) f =
  match f () with result -> result | effect Ask, k -> Deep.continue k n

(* An effect passes the handlers that have no case for it, and they come back with it. *)
let () =
  show
    (answering 20 (fun () ->
         match perform Ask + String.length (perform Other) + perform Ask with
         | sum -> 2 * sum
         | effect Other, k -> Deep.continue k (String.make (perform Ask) 'x')))

(* The handlers of exceptions travel with a continuation. *)
let () =
  let saved : (int, unit) Deep.continuation option ref = ref None in
  let suspended () = try show (perform Ask) with Exit -> print_endline "inside" in
  (try suspended () with effect Ask, k -> saved := Some k);
  let k = Option.get !saved in
  (try Deep.discontinue k Exit with Exit -> print_endline "outside");
  try Deep.continue k 1 with Continuation_already_resumed -> print_endline "resumed twice"

let () =
  (try ignore (perform Ask) with Unhandled Ask -> print_endline "no handler");
  let recovering () = try String.length (perform Other) with Unhandled Other -> perform Ask in
  show (answering 1 recovering);
  try show (answering 1 (fun () -> raise Not_found)) with Not_found -> print_endline "passed on"

let sequence (produce : unit -> unit) : int Seq.t =
  let rec next (k : (unit, unit) Shallow.continuation) () : int Seq.node =
    let effc (type a) (performed : a t) =
      match performed with
      | Yield n -> Some (fun (k : (a, unit) Shallow.continuation) -> Seq.Cons (n, next k))
      | _ -> None
    in
    Shallow.continue_with k () { retc = (fun () -> Seq.Nil); exnc = raise; effc }
  in
  next (Shallow.fiber produce)

let () =
  let produce () = for i = 1 to 20_000 do perform (Yield (i * perform Ask)) done in
  show (answering 2 (fun () -> Seq.fold_left ( + ) 0 (sequence produce)))
