(* Handlers, the variables that they see, and the checks that raise. *)

exception Found of int

let show n = print_endline (string_of_int n)
let attempt f = print_endline (match f () with _ -> "fine" | exception e -> Printexc.to_string e)

(* A handler sees what its body has assigned, and a loop goes on with that. *)
let () =
  let steps = ref 0 and weight = ref 0.5 and outside = ref 0 in
  for i = 1 to 4 do
    incr outside;
    try
      incr steps;
      weight := !weight *. 2.;
      if i mod 2 = 0 then raise (Found !outside);
      incr steps
    with Found n -> steps := !steps + (100 * n)
  done;
  show (!steps + truncate !weight + !outside)

(* The cases for values are outside the handler, and may leave two at once. *)
let classify f =
  try
    match f () with
    | 0, text -> raise (Found (String.length text))
    | n, _ -> n
    | exception Found n -> -n
  with Found n -> 1000 * n

let () =
  List.iter show
    (List.map classify [ (fun () -> (0, "abc")); (fun () -> (5, "")); (fun () -> raise (Found 2)) ])

let rec search n = if n = 0 then raise Exit else try 1 + search (n - 1) with Not_found -> 0

let () =
  attempt (fun () -> search 100_000);
  let finally () = print_string "finally " in
  attempt (fun () -> Fun.protect ~finally (fun () -> failwith "x"));
  let zero = Sys.opaque_identity 0 in
  attempt (fun () -> ignore (1 / zero));
  attempt (fun () -> Int64.rem 1L (Int64.of_int zero));
  attempt (fun () -> [| 1 |].(zero - 1));
  attempt (fun () -> ([||] : float array).(zero) +. 1.);
  attempt (fun () -> [| 1 |].(zero + 1) <- 2);
  attempt (fun () -> "".[zero]);
  attempt (fun () -> Bytes.set_int64_le (Bytes.create 7) zero 0L);
  attempt (fun () -> Array.make (zero - 1) 0);
  attempt (fun () -> assert (zero > 0));
  attempt (fun () -> (function[@warning "-8"] 1 -> ()) zero);
  let caught = ref 0 in
  for i = 1 to 2000 do
    try ignore [| 0 |].(i) with Invalid_argument _ -> incr caught
  done;
  show !caught

(* A local exception is new each time. *)
let rec nested depth throw =
  let exception Here in
  let throw = if depth = 2 then fun () -> raise Here else throw in
  try if depth = 0 then throw () else nested (depth - 1) throw with Here -> depth

let () = show (nested 3 (fun () -> 0))
