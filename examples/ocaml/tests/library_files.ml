let attempt action =
  try action () with
  | Sys_error why -> print_endline why
  | End_of_file -> print_endline "end of file"

let channels () =
  let long = String.init 200_000 (fun index -> Char.chr (97 + (index mod 26))) in
  let out = open_out "data" in
  Printf.fprintf out "first\n%s\n" long;
  output_binary_int out (-2);
  output_byte out 257;
  output_string out "no newline";
  Printf.printf "%d\n" (pos_out out);
  seek_out out 1;
  output_char out 'I';
  Printf.printf "%d %Ld\n" (out_channel_length out) (Out_channel.pos out);
  close_out out;
  close_out out;
  flush out;
  attempt (fun () -> output_char out 'x');
  attempt (fun () -> output_string out "x");
  let input = open_in "data" in
  print_endline (input_line input);
  Printf.printf "%b\n" (input_line input = long);
  Printf.printf "%d\n" (input_binary_int input);
  Printf.printf "%d\n" (input_byte input);
  print_endline (input_line input);
  attempt (fun () -> ignore (input_line input));
  attempt (fun () -> ignore (input_char input));
  seek_in input 70_000;
  print_endline (really_input_string input 5);
  seek_in input 70_002;
  Printf.printf "%d\n" (in_channel_length input);
  Printf.printf "%d\n" (pos_in input);
  Printf.printf "%d %b\n" (String.length (In_channel.input_all input)) (In_channel.isatty input);
  close_in input;
  attempt (fun () -> ignore (input_char input))

let buffering () =
  let contents () = In_channel.with_open_text "log" In_channel.input_all in
  let log = open_out_gen [ Open_append; Open_creat ] 0o600 "log" in
  output_string log "a";
  Printf.printf "%S\n" (contents ());
  Out_channel.set_buffered log false;
  output_char log 'b';
  Printf.printf "%S\n" (contents ());
  Out_channel.set_buffered log true;
  output_string log "c";
  flush_all ();
  Printf.printf "%S\n" (contents ());
  close_out log

let names () =
  Sys.mkdir "folder" 0o700;
  Sys.rename "log" "caf\233";
  Sys.readdir "." |> Array.to_list |> List.sort compare
  |> List.iter (fun name ->
         Printf.printf "%S %b %b\n" name (Sys.is_directory name) (Sys.is_regular_file name));
  Printf.printf "%b %b %b\n" (Sys.file_exists "data") (Sys.file_exists "log")
    (Sys.file_exists "data\000");
  attempt (fun () -> ignore (open_in "missing"));
  attempt (fun () -> ignore (open_out_gen [ Open_creat; Open_excl ] 0o600 "data"));
  attempt (fun () -> ignore (input_char (open_in "folder")));
  attempt (fun () -> ignore (Sys.readdir "data"));
  attempt (fun () -> ignore (Sys.is_directory "missing"));
  attempt (fun () -> Sys.rename "missing" "other");
  attempt (fun () -> Sys.rmdir "data");
  List.iter Sys.remove [ "data"; "caf\233" ];
  Sys.rmdir "folder"

let process () =
  Printf.printf "%d %s %b\n" (Sys.command "exit 3") Sys.os_type
    (Sys.getenv_opt "NO SUCH NAME" = None);
  Printf.printf "%b %b %d\n" (Sys.getenv "PATH" <> "") (Sys.file_exists Sys.executable_name)
    (Array.length Sys.argv);
  Sys.set_signal Sys.sigusr1 Signal_ignore;
  ignore (Sys.command "kill -USR1 $PPID");
  Printf.printf "%b\n" (Sys.signal Sys.sigusr1 Signal_default = Signal_ignore)

let () =
  let home = Sys.getcwd () and folder = Filename.temp_dir "files" "" in
  Sys.chdir folder;
  channels ();
  buffering ();
  names ();
  Sys.chdir home;
  Sys.rmdir folder;
  process ()
