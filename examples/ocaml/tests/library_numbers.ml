let parse convert print texts =
  let one text = try print (convert text) with Failure why -> why in
  print_endline (String.concat " " (List.map one texts))

let () =
  [ 0; 7; -7; 10; -100; 999_999_999_999 ]
  |> List.iter (fun n -> Printf.printf "%d|%5i|%-+5d|% d|%05d|%#d\n" n n n n n n);
  Printf.printf "%x %#X %o %#o %u %.4d\n" 255 255 8 8 3 12;
  Printf.printf "%ld %lu %lx %Ld %Lu %#Lx %nd %no\n" (-1l) (-1l) Int32.min_int Int64.min_int (-1L)
    (-2L) (-3n) (-1n);
  assert (int_of_string (string_of_int min_int) = min_int
    && int_of_string (Printf.sprintf "0x%x" (-1)) = -1);
  [ 0.; -0.; 1.; 0.1; -2.5; 1e22; 5e-324; max_float; infinity; neg_infinity; nan ]
  |> List.iter (fun x ->
         Printf.printf "%s|%.0f|%e|%10.3g|%F|%h|%+.1h|%.0H\n" (string_of_float x) x x x x x x x);
  parse int_of_string string_of_int
    [ "0"; "-12"; "+5"; "1_000"; "0xfF"; "-0o17"; "0b101"; "0u9"; ""; "-"; "_1"; "0x"; "0x_1";
      "1a"; " 1"; "0b2"; "99999999999999999999"; "18446744073709551617" ];
  parse Int32.of_string Int32.to_string
    [ "2147483647"; "2147483648"; "-2147483648"; "-2147483649"; "0xffffffff"; "0x100000000";
      "-0xffffffff" ];
  parse Int64.of_string Int64.to_string
    [ "9223372036854775807"; "9223372036854775808"; "-9223372036854775808";
      "0u18446744073709551615"; "0u18446744073709551616"; "0x10000000000000000" ];
  parse Nativeint.of_string Nativeint.to_string [ "-5"; "z" ];
  parse float_of_string (Printf.sprintf "%h")
    [ "1"; "-1_0.5e-1"; ".5"; "0x1.8p1"; "-0x.1"; "inf"; "-infinity"; "nan"; "1e400"; "0.1";
      "123456789.125"; "-0.0"; "9007199254740993"; "";
      "."; "-"; "1e"; "1 "; "1.2.3"; "0x"; "1\000" ];
  [ 0.5; -2.5; 0.49999999999999994; -0.2; 4503599627370497.; 1e-310; infinity ]
  |> List.iter (fun x ->
         let fraction, exponent = frexp x and part, whole = modf x in
         Printf.printf "%h %h %d %h %h %h %h %h %h %b\n" (Float.round x) fraction exponent part
           whole (ldexp x 3) (ldexp x (-1070)) (ldexp x 1030) (Float.succ x)
           (classify_float x = FP_subnormal));
  Printf.printf "%h %.6f %.6f %.6f %.6f\n" (Float.fma 0.1 10. (-1.)) (Float.erf 0.5)
    (Float.erfc 0.5) (Float.cbrt 27.) (atan2 1. (-1.));
  Printf.printf "%lx %h %Ld %ld\n" (Int32.bits_of_float (-0.1)) (Int32.float_of_bits 0xc0490fdbl)
    (Int64.of_float (-1e18)) (Int32.of_float (-7.9));
  Scanf.sscanf "12 0x1f 2.5e1 word \"a\\nb\"" "%d %Li %f %s %S" (Printf.printf "%d %Ld %g %s %S\n");
  Format.printf "@[<hov 2>%a@]@." Format.(pp_print_list ~pp_sep:pp_print_space pp_print_int)
    (List.init 40 (( * ) 37))
