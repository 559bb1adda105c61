(* Arrays and records of floats, which are raw, seen by code that knows so and code that does not. *)

type point = { mutable x : float; y : float }

let line show array = print_endline (String.concat " " (List.map show (Array.to_list array)))
let pair a b = [| a; b |]

let swap array =
  let first = array.(0) in
  array.(0) <- array.(1);
  array.(1) <- first;
  array

let () =
  let floats = swap (pair 1e300 0.5) in
  floats.(0) <- floats.(0) +. 1.;
  line string_of_float floats;
  line Fun.id (swap (pair "a" "b"));
  let tail = Array.sub [| 1.; 2.; 3.; 4.; 5. |] 3 2 and raw = Obj.repr floats in
  line string_of_float (Array.concat [ [||]; floats; Array.make 2 7.; tail ]);
  line string_of_int (Array.map truncate (Array.init 3 float));
  line string_of_int [| Array.length ([||] : float array); Obj.tag raw; Obj.size raw |];
  let moved = Array.init 6 Fun.id and filled = Array.create_float 3 in
  Array.blit moved 0 moved 2 4;
  Array.blit moved 3 moved 0 2;
  line string_of_int moved;
  Array.fill filled 0 3 (-0.);
  line string_of_float filled

(* A literal array is new each time. *)
let () =
  for _ = 1 to 2 do
    let counts = [| 0; 0; 0; 0; 0 |] and wide = [| 1L; 2L; 3L; 4L; 5L |] in
    counts.(4) <- counts.(4) + Int64.to_int wide.(4);
    wide.(4) <- 0L;
    line string_of_int counts
  done

let () =
  let point = { x = 1.; y = 2. } in
  let copy = { point with y = 3. } in
  point.x <- 10.;
  line string_of_float [| point.x; point.y; copy.x; copy.y |];
  line string_of_bool [| copy < point; copy = { x = 1.; y = 3. } |]
