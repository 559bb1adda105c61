(* Writing the text form of pronk's IR. *)

type symbol =
  | Function of { name : string; arity : int }
  | Constant of string
  | Global of string
  | Source of string

type definition = { defines : symbol; text : string; uses : symbol list }

let name (Function { name; _ } | Constant name | Global name | Source name) = name

let spelling = function
  | Function { name; _ } -> "@" ^ name
  | Constant name -> "$" ^ name
  | Global name | Source name -> name

let identifier name =
  let keep = function
    | ('a' .. 'z' | 'A' .. 'Z' | '0' .. '9' | '.') as character -> character
    | _ -> '_'
  in
  String.map keep name

let int_size = 61

let wrap integer =
  let spare_bits = Sys.int_size - int_size in
  (integer lsl spare_bits) asr spare_bits

let flonum x =
  if Float.is_finite x then Printf.sprintf "%.17e" x else if x > 0. then "+inf.0" else "-inf.0"

let bytevector bytes =
  let byte index = string_of_int (Char.code bytes.[index]) in
  "#u8(" ^ String.concat " " (List.init (String.length bytes) byte) ^ ")"

let text bytes =
  let buffer = Buffer.create (String.length bytes + 2) in
  let rec add_from index =
    if index < String.length bytes then begin
      let decoded = String.get_utf_8_uchar bytes index in
      let length = Uchar.utf_decode_length decoded in
      (match bytes.[index] with
      | ('"' | '\\') as character -> Printf.bprintf buffer "\\%c" character
      | '\r' -> Buffer.add_char buffer ' '
      | _ when Uchar.utf_decode_is_valid decoded -> Buffer.add_substring buffer bytes index length
      | _ -> Buffer.add_string buffer (String.make length '?'));
      add_from (index + length)
    end
  in
  add_from 0;
  "\"" ^ Buffer.contents buffer ^ "\""

type writer = {
  symbol : symbol;
  mutable code : Buffer.t;
  inner_functions : Buffer.t;
  mutable used : symbol list;
  mutable name_count : int;
}

let define symbol write =
  let code = Buffer.create 256 and inner_functions = Buffer.create 16 in
  let writer = { symbol; code; inner_functions; used = []; name_count = 0 } in
  write writer;
  Buffer.add_buffer code inner_functions;
  { defines = symbol; text = Buffer.contents code; uses = List.sort_uniq compare writer.used }

let use writer symbol =
  writer.used <- symbol :: writer.used;
  spelling symbol

let fresh writer name =
  writer.name_count <- writer.name_count + 1;
  name ^ "." ^ string_of_int writer.name_count

let line writer format = Printf.kbprintf (fun code -> Buffer.add_char code '\n') writer.code format

let inner_function writer write =
  let name = fresh writer (spelling writer.symbol) and outer = writer.code in
  writer.code <- Buffer.create 256;
  write name;
  Buffer.add_buffer writer.inner_functions writer.code;
  writer.code <- outer;
  name

let commas = String.concat ", "
