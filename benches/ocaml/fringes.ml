(* Compares the leaves of trees of different shapes, turning walks into sequences with a shallow
   handler.

   kind: effects
   input: 70
   answer: 87501750000
*)

type tree = Leaf of int | Fork of tree * tree
type _ Effect.t += Found : int -> unit Effect.t

let rec walk = function
  | Leaf value -> Effect.perform (Found value)
  | Fork (left, right) ->
      walk left;
      walk right

let leaves tree : int Seq.t =
  let open Effect.Shallow in
  let rec next : type a. (a, unit) continuation -> a -> int Seq.t =
   fun walker input () ->
    let effc (type b) (performed : b Effect.t) =
      match performed with
      | Found value -> Some (fun (rest : (b, unit) continuation) -> Seq.Cons (value, next rest ()))
      | _ -> None
    in
    continue_with walker input { retc = (fun () -> Seq.Nil); exnc = raise; effc }
  in
  next (fiber walk) tree

(* The numbers from [low] to [high], of which about one in [skew] goes to the left. *)
let rec build skew low high =
  if low = high then Leaf low
  else
    let middle = low + ((high - low) / skew) in
    Fork (build skew low middle, build skew (middle + 1) high)

let run count =
  let balanced = build 2 1 50_000 and lopsided = build 5 1 50_000 and total = ref 0 in
  for _ = 1 to count do
    Seq.iter2
      (fun one other -> if one = other then total := !total + one)
      (leaves balanced) (leaves lopsided)
  done;
  !total
