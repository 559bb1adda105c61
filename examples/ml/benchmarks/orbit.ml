(* Integrates particles round a star, in arrays of floats. *)

let count = 1000
let x = Array.make count 0. and y = Array.make count 0.
let vx = Array.make count 0. and vy = Array.make count 0.

let step dt =
  for i = 0 to count - 1 do
    let squared = x.(i) *. x.(i) +. y.(i) *. y.(i) in
    let pull = dt /. (squared *. sqrt squared) in
    vx.(i) <- vx.(i) -. x.(i) *. pull;
    vy.(i) <- vy.(i) -. y.(i) *. pull;
    x.(i) <- x.(i) +. vx.(i) *. dt;
    y.(i) <- y.(i) +. vy.(i) *. dt
  done

let () =
  for i = 0 to count - 1 do
    x.(i) <- 1. +. float_of_int i /. 1000.;
    vy.(i) <- 0.9
  done;
  for _ = 1 to 40000 do step 0.001 done;
  print_int (int_of_float (x.(0) *. 1000000. +. y.(count - 1) *. 1000.));
  print_newline ()
