(* The bytes are OCaml's own, so reading them back tests the reader on OCaml's messages too. *)

type tree = Leaf | Node of tree * int * tree

let hex text =
  String.fold_left (fun digits char -> Printf.sprintf "%s%02x" digits (Char.code char)) "" text

let show ?(flags = []) value =
  let message = Marshal.to_string value flags in
  let copy = Marshal.from_string message 0 in
  assert (Marshal.to_string copy flags = message);
  assert (Marshal.total_size (Bytes.of_string message) 0 = String.length message);
  print_endline (hex (if String.length message < 70 then message else Digest.string message));
  copy

let same ?flags value = assert (show ?flags value = value)
let refused action =
  try ignore (action ()) with Failure why | Invalid_argument why -> print_endline why

let () =
  List.iter same
    [ 0; 63; 64; -1; -128; -129; 32767; 32768; (1 lsl 30) - 1; 1 lsl 30; -(1 lsl 30); -(1 lsl 59) ];
  List.iter (fun length -> same (String.make length 's')) [ 0; 31; 32; 255; 256 ];
  same (1.5, [| 2.; 1e300 |], [||]);
  same (Array.init 300 float);
  same (-1l, Int64.min_int, 5n, Nativeint.max_int);
  same (Array.init 8 Option.some, `Tag 1);
  let shared = Node (Leaf, Random.int 1, Leaf) in
  let left, right = show (shared, shared) in
  assert (left == right);
  same ~flags:[ No_sharing ] (Node (shared, 0, shared));
  List.iter (fun gap -> same (shared, List.init gap Fun.id, shared)) [ 300; 66_000 ];
  let rec circle = 1 :: 2 :: circle in
  let copy = show circle in
  assert (List.tl (List.tl copy) == copy);
  let forced = lazy (string_of_int 5) in
  ignore (Lazy.force forced);
  print_endline (Lazy.force (Marshal.from_string (Marshal.to_string forced []) 0));
  refused (fun () -> Marshal.to_string [ succ ] []);
  refused (fun () -> Marshal.to_string stdout []);
  refused (fun () -> Marshal.to_string (1 lsl 40) [ Compat_32 ]);
  refused (fun () -> Marshal.to_buffer (Bytes.create 21) 0 21 "text" []);
  refused (fun () -> Marshal.from_string (String.make 30 'x') 0);
  Printf.printf "%d\n" (Obj.reachable_words (Obj.repr (shared, shared, String.make 8 'x')));
  let path = Filename.temp_file "marshal" "" in
  Out_channel.with_open_bin path (fun out ->
      output_value out shared;
      output_value out "second";
      output_string out (String.sub (Marshal.to_string "third" []) 0 22));
  In_channel.with_open_bin path (fun input ->
      assert (input_value input = shared);
      print_endline (input_value input);
      refused (fun () -> input_value input);
      try input_value input with End_of_file -> print_endline "end of file");
  Sys.remove path
