(* Values that hold themselves, and lazy ones. *)

type ring = Nothing | Link of int * ring | Fork of ring * ring
type stream = Cons of int * stream Lazy.t
type scale = { factor : float; offset : float }
type counter = { next : unit -> int; mutable count : int }

let rec take n = function
  | _ when n = 0 -> []
  | Link (x, rest) -> x :: take (n - 1) rest
  | Fork (_, right) -> take n right
  | Nothing -> []

let print numbers = print_endline (String.concat " " (List.map string_of_int numbers))

let rec first = Link (1, second)
and second = Fork (Nothing, third)
and third = let inner = Link (2, first) in inner

let () = print (take 5 first)

let () =
  let rec counter =
    { next = (fun () -> counter.count <- counter.count + 1; counter.count); count = 0 }
  and scale = { factor = 2.; offset = 0.5 }
  and apply x = (x *. scale.factor) +. scale.offset in
  ignore (counter.next ());
  print [ counter.next (); truncate (apply 10.) ]

let rec map f (lazy (Cons (x, rest))) = Cons (f x, lazy (map f rest))
let rec powers = lazy (Cons (1, lazy (print_string "once "; map (( * ) 2) powers)))
let rec prefix n (lazy (Cons (x, rest))) = if n = 1 then [ x ] else x :: prefix (n - 1) rest

let () =
  print (prefix 4 powers);
  print (prefix 5 powers);
  let rec circular = lazy (Lazy.force circular + 1)
  and failing = lazy (print_string "tried "; raise Exit) in
  print [ (try Lazy.force circular with Lazy.Undefined -> -1) ];
  print (List.init 2 (fun _ -> try Lazy.force failing with Exit -> -2));
  let later = Lazy.from_fun (fun () -> 1.5) in
  let before = Lazy.is_val later in
  print [ truncate (Lazy.force later); Bool.to_int before; Bool.to_int (Lazy.is_val later) ];
  print [ truncate (Lazy.force (Lazy.from_val 2.5)); compare later (Lazy.from_val 1.5) ]
