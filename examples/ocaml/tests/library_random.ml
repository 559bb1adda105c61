let show state =
  let open Random.State in
  let small = int state 1000 in
  let wide = bits64 state in
  let real = float state 1. in
  Printf.printf "%d %Lx %h %d\n" small wide real (int_in_range state ~min:(-5) ~max:5)

let () =
  show (Random.get_state ());
  Random.init 42;
  show (Random.get_state ());
  let state = Random.State.make [| 1; -2; 3 |] in
  let copy = Random.State.copy state in
  show state;
  show (Random.State.split state);
  show (Random.State.of_binary_string (Random.State.to_binary_string copy));
  show (Marshal.from_string (Marshal.to_string copy []) 0);
  let fresh () = Random.State.(bits64 (make_self_init ())) in
  assert (fresh () <> fresh ())
