(* A channel keeps its own buffer, so that reading or writing a byte makes no call. The buffer is
   empty until it is first needed and after the channel is closed. Both cases thus take the slow
   path, and there the system refuses a closed channel. *)

external read : int -> bytes -> int -> int
  = {|value: c-call(c-function("read", '(int bytevector size_t), 'long), vector(%0, %1, %2))|}

external write : int -> bytes -> int -> int
  = {|value: c-call(c-function("write", '(int bytevector size_t), 'long), vector(%0, %1, %2))|}

external lseek : int -> int -> whence:int -> int
  = {|value: c-call(c-function("lseek", '(int long int), 'long), vector(%0, %1, %2))|}

external close : int -> int = {|value: c-call(c-function("close", '(int), 'int), vector(%0))|}
external isatty : int -> int = {|value: c-call(c-function("isatty", '(int), 'int), vector(%0))|}

external find_byte : bytes -> char -> start:int -> stop:int -> Obj.t
  = "value: bytevector-search(%0, %1, %2, %3)"

type t = {
  _identity : Value.identity;
  mutable descriptor : int;
  mutable buffer : bytes;
  mutable next : int;  (** Where in the buffer the next byte is taken or put. *)
  mutable stop : int;  (** For input, how much of the buffer has been filled. *)
  mutable offset : int;  (** The descriptor's position in its file. *)
  mutable is_buffered : bool;
}

let capacity = 65536
let closed = -1
let from_start = 0
let from_here = 1
let from_end = 2

(* These are flushed when the program ends, so they are kept even if it has dropped them. *)
let open_outputs =
  Process.die_of_closed_pipes ();
  ref []

let caml_ml_open_descriptor_in descriptor =
  Value.handle
    {
      _identity = Value.new_identity ();
      descriptor;
      buffer = Bytes.create 0;
      next = 0;
      stop = 0;
      offset = lseek descriptor 0 ~whence:from_here;
      is_buffered = true;
    }

let caml_ml_open_descriptor_out descriptor =
  let channel = caml_ml_open_descriptor_in descriptor in
  open_outputs := channel :: !open_outputs;
  channel

let caml_ml_out_channels_list () = !open_outputs

let caml_ml_close_channel channel =
  let descriptor = channel.descriptor in
  if descriptor <> closed then begin
    channel.descriptor <- closed;
    channel.buffer <- Bytes.create 0;
    channel.next <- 0;
    channel.stop <- 0;
    open_outputs := List.filter (fun other -> other != channel) !open_outputs;
    ignore (Libc.check (close descriptor))
  end

let provide_buffer channel =
  if Bytes.length channel.buffer = 0 && channel.descriptor <> closed then
    channel.buffer <- Bytes.create capacity

(* Reads or writes once, and gives the number of bytes. *)
let rec transfer call channel length =
  let count = call channel.descriptor channel.buffer length in
  if count >= 0 then begin
    channel.offset <- channel.offset + count;
    count
  end
  else
    match Libc.errno () with
    | error when error = Libc.interrupted -> transfer call channel length
    | error when error = Libc.would_block -> raise Sys_blocked_io
    | error -> Libc.fail_with error

let write_some channel =
  let count = transfer write channel channel.next in
  channel.next <- channel.next - count;
  Bytes.unsafe_blit channel.buffer count channel.buffer 0 channel.next

let caml_ml_flush channel =
  while channel.next > 0 do
    write_some channel
  done

let make_room channel =
  provide_buffer channel;
  while channel.next = Bytes.length channel.buffer do
    write_some channel
  done

let caml_ml_output_char channel code =
  if channel.next = Bytes.length channel.buffer then make_room channel;
  Bytes.unsafe_set channel.buffer channel.next (Char.unsafe_chr (code land 255));
  channel.next <- channel.next + 1;
  if not channel.is_buffered then caml_ml_flush channel

let caml_ml_output_int channel n =
  for byte = 3 downto 0 do
    caml_ml_output_char channel (n asr (8 * byte))
  done

let rec caml_ml_output channel text start length =
  let count = Int.min length (Bytes.length channel.buffer - channel.next) in
  Bytes.unsafe_blit_string text start channel.buffer channel.next count;
  channel.next <- channel.next + count;
  if count < length then begin
    make_room channel;
    caml_ml_output channel text (start + count) (length - count)
  end
  else if not channel.is_buffered then caml_ml_flush channel

let caml_ml_output_bytes channel bytes start length = caml_ml_output channel bytes start length

let refill channel =
  provide_buffer channel;
  channel.stop <- transfer read channel (Bytes.length channel.buffer);
  channel.next <- 0

(* How many bytes the buffer has to give. There are none only at the end of the input. *)
let available channel =
  if channel.next = channel.stop then refill channel;
  channel.stop - channel.next

let caml_ml_input_char channel =
  if available channel = 0 then raise End_of_file;
  channel.next <- channel.next + 1;
  Bytes.unsafe_get channel.buffer (channel.next - 1)

let caml_ml_input_int channel =
  let bits = ref 0 in
  for _ = 1 to 4 do
    bits := (!bits lsl 8) lor Char.code (caml_ml_input_char channel)
  done;
  Int32.to_int (Int32.of_int !bits)

let caml_ml_input channel target start length =
  let count = if length = 0 then 0 else Int.min length (available channel) in
  Bytes.unsafe_blit channel.buffer channel.next target start count;
  channel.next <- channel.next + count;
  count

let caml_ml_input_scan_line channel =
  let count = available channel in
  let found = find_byte channel.buffer '\n' ~start:channel.next ~stop:channel.stop in
  if Obj.is_int found then Obj.obj found + 1 - channel.next else -count

let seek channel position =
  channel.offset <- Libc.check (lseek channel.descriptor position ~whence:from_start);
  channel.next <- 0;
  channel.stop <- 0

let caml_ml_pos_in channel = channel.offset - channel.stop + channel.next
let caml_ml_pos_out channel = channel.offset + channel.next

let caml_ml_seek_in channel position =
  let index = position - (channel.offset - channel.stop) in
  if 0 <= index && index < channel.stop then channel.next <- index else seek channel position

let caml_ml_seek_out channel position =
  caml_ml_flush channel;
  seek channel position

let caml_ml_channel_size channel =
  let move position ~whence = Libc.check (lseek channel.descriptor position ~whence) in
  let here = move 0 ~whence:from_here in
  let size = move 0 ~whence:from_end in
  ignore (move here ~whence:from_start);
  size

let caml_ml_pos_in_64 channel = Int64.of_int (caml_ml_pos_in channel)
let caml_ml_pos_out_64 channel = Int64.of_int (caml_ml_pos_out channel)
let caml_ml_seek_in_64 channel position = caml_ml_seek_in channel (Int64.to_int position)
let caml_ml_seek_out_64 channel position = caml_ml_seek_out channel (Int64.to_int position)
let caml_ml_channel_size_64 channel = Int64.of_int (caml_ml_channel_size channel)

let caml_ml_set_buffered channel is_buffered =
  channel.is_buffered <- is_buffered;
  if not is_buffered then caml_ml_flush channel

let caml_ml_is_buffered channel = channel.is_buffered
let caml_sys_isatty channel = isatty channel.descriptor = 1

(* Linux has only the binary mode, and only OCaml's own warnings would show a name. *)
let caml_ml_set_binary_mode _ _ = ()
let caml_ml_is_binary_mode _ = true
let caml_ml_set_channel_name _ _ = ()
