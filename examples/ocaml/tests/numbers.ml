(* Arithmetic that is compiled in line, on operands that the compiler cannot see and on literals. *)

let line show values = print_endline (String.concat " " (List.map show values))

let ints a b =
  line string_of_int
    [ a / b; a mod b; a / 4; a mod 4; a / -4; a asr 1; a lsl 3; a lsl abs b; a land b; a lor b;
      a lxor b; -a; compare a b; (a land 0xffff) lsr 4; Bool.to_int (a + max_int < a) ]

let int32s a b =
  line Int32.to_string
    Int32.[ add a b; mul a b; div a b; rem a b; neg a; shift_left a 31; shift_right a 4;
            shift_right_logical a 4; of_int (compare a b);
            Int64.to_int32 (Int64.shift_left (Int64.of_int32 a) 1) ]

let int64s a b =
  line Int64.to_string
    Int64.[ sub a b; mul a b; div a b; rem a b; shift_right_logical a 1; logxor a b;
            of_int (compare a b) ]

let floats a b =
  line string_of_bool [ a < b; a <= b; a = b; a <> b; not (a > b); a >= b ];
  line string_of_int [ Float.compare a b; compare b a ]

external swap16 : int -> int = "%bswap16"
external swap32 : int32 -> int32 = "%bswap_int32"

let () =
  List.iter (fun (a, b) -> ints a b) [ (17, 5); (-17, 5); (17, -5) ];
  List.iter (fun (a, b) -> int32s a b) [ (Int32.min_int, -1l); (0x7fff_fff1l, 0x1_0003l) ];
  List.iter (fun (a, b) -> int64s a b) [ (Int64.min_int, -1L); (0x1234_5678_9abc_def0L, 1000L) ];
  List.iter (fun (a, b) -> floats a b) [ (1., 2.); (nan, 1e300); (nan, nan); (0., -0.) ];
  line string_of_int
    [ truncate (-2.9); swap16 0x1234; Int32.to_int (swap32 0x80l); -1 lsr (Sys.int_size - 2) ];
  (* A loop stops at its last turn, though one more step would overflow. *)
  for i = max_int - 1 to max_int do print_int (max_int - i) done;
  for i = min_int + 1 downto min_int do print_int (i - min_int) done;
  let hash = ref 0xcbf29ce484222325L and tiny = ref 1e-10 in
  while !tiny > 1e-200 do
    hash := Int64.mul (Int64.logxor !hash 97L) 0x100000001b3L;
    tiny := !tiny *. !tiny
  done;
  line Fun.id [ Int64.to_string !hash; string_of_float !tiny ]
