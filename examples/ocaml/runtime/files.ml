(* The numbers here are those of Linux, and are the same on x86-64 and aarch64. *)

external open_file : bytes -> int -> int -> int
  = {|value: c-call(c-function("open", '(bytevector int unsigned), 'int), vector(%0, %1, %2))|}

external close : int -> int = {|value: c-call(c-function("close", '(int), 'int), vector(%0))|}

external statx : folder:int -> bytes -> flags:int -> wanted:int -> bytes -> int
  = {|value: c-call(c-function("statx", '(int bytevector int unsigned bytevector), 'int),
                    vector(%0, %1, %2, %3, %4))|}

external unlink : bytes -> int
  = {|value: c-call(c-function("unlink", '(bytevector), 'int), vector(%0))|}

external rename : bytes -> bytes -> int
  = {|value: c-call(c-function("rename", '(bytevector bytevector), 'int), vector(%0, %1))|}

external mkdir : bytes -> int -> int
  = {|value: c-call(c-function("mkdir", '(bytevector unsigned), 'int), vector(%0, %1))|}

external rmdir : bytes -> int
  = {|value: c-call(c-function("rmdir", '(bytevector), 'int), vector(%0))|}

external chdir : bytes -> int
  = {|value: c-call(c-function("chdir", '(bytevector), 'int), vector(%0))|}

external getcwd : bytes -> int -> int
  = {|value: c-call(c-function("getcwd", '(bytevector size_t), 'pointer), vector(%0, %1))|}

external opendir : bytes -> int
  = {|value: c-call(c-function("opendir", '(bytevector), 'pointer), vector(%0))|}

external readdir : int -> int
  = {|value: c-call(c-function("readdir", '(pointer), 'pointer), vector(%0))|}

external closedir : int -> unit
  = {|unit: c-call(c-function("closedir", '(pointer), 'int), vector(%0))|}

let bits_of_flag = function
  | Open_rdonly | Open_binary | Open_text -> 0
  | Open_wronly -> 0o1
  | Open_append -> 0o2001
  | Open_creat -> 0o100
  | Open_excl -> 0o200
  | Open_trunc -> 0o1000
  | Open_nonblock -> 0o4000

let close_on_exec = 0o2000000

let caml_sys_open path flags permissions =
  let bits = List.fold_left (fun bits flag -> bits lor bits_of_flag flag) close_on_exec flags in
  Libc.on_path path (fun path -> open_file path bits (permissions land 0o7777))

let caml_sys_close descriptor = ignore (close descriptor)

(* The top four bits of a file's mode. [statx] has one layout on all machines, as [stat] has not. *)
let file_type path =
  let status = Bytes.create 256 and current_folder = -100 and mode_offset = 28 in
  let examine path = statx ~folder:current_folder path ~flags:0 ~wanted:1 status in
  ignore (Libc.on_path path examine);
  Bytes.get_uint16_le status mode_offset lsr 12

let caml_sys_file_exists path = match file_type path with _ -> true | exception Sys_error _ -> false
let caml_sys_is_directory path = file_type path = 0o4
let caml_sys_is_regular_file path = file_type path = 0o10
let caml_sys_remove path = ignore (Libc.on_path path unlink)
let caml_sys_rmdir path = ignore (Libc.on_path path rmdir)
let caml_sys_chdir path = ignore (Libc.on_path path chdir)

let caml_sys_mkdir path permissions =
  ignore (Libc.on_path path (fun path -> mkdir path (permissions land 0o7777)))

(* A failure of the renaming itself names neither path. *)
let caml_sys_rename source target =
  let with_source source = Libc.on_path target (fun target -> Libc.check (rename source target)) in
  ignore (Libc.on_path source with_source)

let caml_sys_getcwd () =
  let path = Bytes.create 4096 in
  if getcwd path (Bytes.length path) = 0 then Libc.fail_with (Libc.errno ());
  Bytes.sub_string path 0 (Bytes.index path '\000')

let caml_sys_read_directory path =
  let folder = Libc.on_path path (fun path -> match opendir path with 0 -> -1 | folder -> folder) in
  let name_offset = 19 in
  let rec gather names =
    match readdir folder with
    | 0 -> List.rev names
    | entry -> (
        match Libc.string_at (entry + name_offset) with
        | "." | ".." -> gather names
        | name -> gather (name :: names))
  in
  let names = gather [] in
  closedir folder;
  Array.of_list names
