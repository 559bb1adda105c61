(* Compresses bytes by finding earlier matches, expands them again, and takes their CRC-32.

   kind: strings
   input: 80
   answer: 133585309600
*)

let crc_table =
  let step crc =
    let shifted = Int32.shift_right_logical crc 1 in
    if Int32.logand crc 1l = 0l then shifted else Int32.logxor shifted 0xedb88320l
  in
  let rec repeat times crc = if times = 0 then crc else repeat (times - 1) (step crc) in
  Array.init 256 (fun byte -> repeat 8 (Int32.of_int byte))

let crc32 bytes =
  let crc = ref (-1l) in
  for index = 0 to Bytes.length bytes - 1 do
    let low = (Int32.to_int !crc lxor Bytes.get_uint8 bytes index) land 255 in
    crc := Int32.logxor crc_table.(low) (Int32.shift_right_logical !crc 8)
  done;
  Int32.to_int (Int32.lognot !crc) land 0xffffffff

(* A zero is followed by a literal byte. Any other byte is a length, and a distance follows. *)
let compress input =
  let size = Bytes.length input in
  let output = Buffer.create 1024 and latest = Array.make 4096 0 in
  let position = ref 0 in
  while !position < size do
    let here = !position and length = ref 0 and distance = ref 0 in
    if here + 4 <= size then begin
      let hash = Int32.mul (Bytes.get_int32_le input here) 0x9e3779b1l in
      let slot = Int32.to_int (Int32.shift_right_logical hash 20) in
      distance := here - latest.(slot);
      latest.(slot) <- here;
      if !distance > 0 && !distance < 65536 then
        while
          !length < 255
          && here + !length < size
          && Bytes.get input (here + !length) = Bytes.get input (here + !length - !distance)
        do
          incr length
        done
    end;
    if !length >= 4 then begin
      Buffer.add_uint8 output !length;
      Buffer.add_uint16_le output !distance;
      position := here + !length
    end
    else begin
      Buffer.add_uint8 output 0;
      Buffer.add_char output (Bytes.get input here);
      incr position
    end
  done;
  Buffer.to_bytes output

let expand input size =
  let output = Bytes.create size in
  let rec from source target =
    if target < size then
      match Bytes.get_uint8 input source with
      | 0 ->
          Bytes.set output target (Bytes.get input (source + 1));
          from (source + 2) (target + 1)
      | length ->
          let distance = Bytes.get_uint16_le input (source + 1) in
          for index = target to target + length - 1 do
            Bytes.set output index (Bytes.get output (index - distance))
          done;
          from (source + 3) (target + length)
  in
  from 0 0;
  output

let run count =
  let words = [| "alpha "; "beta "; "gamma, "; "delta\n"; "epsilon "; "pi "; "omega. " |] in
  let word index =
    words.(index * index / 13 mod 7) ^ String.make (index mod 2) (Char.chr (index mod 251))
  in
  let input = Bytes.of_string (String.concat "" (List.init 100_000 word)) in
  let total = ref 0 in
  for _ = 1 to count do
    let packed = compress input in
    total := !total + Bytes.length packed + crc32 (expand packed (Bytes.length input))
  done;
  !total
