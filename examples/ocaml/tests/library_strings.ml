(* Copying and comparing at every short length, since each has a path of its own. *)

let alphabet = String.init 40 (fun index -> Char.chr (48 + index))

let blits_agree () =
  for length = 0 to 20 do
    for source = 0 to 12 do
      for target = 0 to 12 do
        let bytes = Bytes.of_string alphabet in
        Bytes.blit bytes source bytes target length;
        let expected index =
          let is_copied = index >= target && index < target + length in
          alphabet.[if is_copied then index - target + source else index]
        in
        Bytes.iteri (fun index char -> assert (char = expected index)) bytes
      done
    done
  done

let comparisons_agree () =
  for length = 0 to 39 do
    let text = String.sub alphabet 0 length in
    assert (text = String.sub alphabet 0 length && compare text (String.sub alphabet 0 length) = 0);
    assert (text < alphabet && text <> alphabet && compare alphabet text = 1);
    for place = 0 to length - 1 do
      let higher = String.mapi (fun index char -> if index = place then '\200' else char) text in
      assert (text <> higher && text < higher && text <= higher && not (text >= higher));
      assert (higher > alphabet && String.compare text higher = -1);
      assert (Bytes.(compare (of_string higher) (of_string text)) = 1)
    done
  done

let () =
  blits_agree ();
  comparisons_agree ();
  let bytes = Bytes.make 6 '.' in
  Bytes.fill bytes 2 3 '#';
  print_endline (Bytes.to_string bytes);
  [ -1; max_int ]
  |> List.iter (fun length ->
         try ignore (Bytes.create length) with Invalid_argument name -> print_endline name)
