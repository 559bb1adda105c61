let text length = String.init length (fun index -> Char.chr (index * 7 land 255))

let () =
  let path = Filename.temp_file "digest" "" in
  [ 0; 1; 55; 56; 63; 64; 127; 128; 129; 4096; 10_000 ]
  |> List.iter (fun length ->
         let text = text length in
         Out_channel.with_open_bin path (fun out -> output_string out text);
         assert (Digest.file path = Digest.string text);
         assert (Digest.BLAKE512.file path = Digest.BLAKE512.string text);
         let half input = Digest.channel input (length / 2) in
         assert (In_channel.with_open_bin path half = Digest.substring text 0 (length / 2));
         print_string (Digest.to_hex (Digest.string text) ^ " ");
         print_endline Digest.BLAKE128.(to_hex (string text)));
  print_endline Digest.BLAKE512.(to_hex (substring "xabcx" 1 3));
  (try In_channel.with_open_bin path (fun input -> ignore (Digest.channel input 10_001))
   with End_of_file -> print_endline "too short");
  Sys.remove path
