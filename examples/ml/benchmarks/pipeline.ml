(* Maps, filters and folds lists through curried closures. *)

let rec range first last = if first > last then [] else first :: range (first + 1) last
let compose f g x = g (f x)

let rec keep wanted list = match list with
  | [] -> []
  | x :: rest -> if wanted x then x :: keep wanted rest else keep wanted rest

let stages = [(fun n -> n + 7); (fun n -> n * 3); (fun n -> n land 65535); (fun n -> n / 2)]

let () =
  let process = List.fold_left (fun f g -> compose f g) (fun n -> n) stages in
  let numbers = range 1 1000 and total = ref 0 in
  for round = 1 to 15000 do
    let values = keep (fun n -> n mod 3 <> 0) (List.map (fun n -> process (n + round)) numbers) in
    total := !total + List.fold_left (fun sum n -> sum + n) 0 (List.rev values)
  done;
  print_int !total;
  print_newline ()
