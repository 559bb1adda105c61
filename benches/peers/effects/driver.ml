(* Prints the answer, then the microseconds that `run` took. *)

let () =
  let input = read_int () in
  let start = Unix.gettimeofday () in
  let answer = run input in
  Printf.printf "%d\n%.0f\n" answer ((Unix.gettimeofday () -. start) *. 1e6)
