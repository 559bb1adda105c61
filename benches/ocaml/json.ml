(* Prints a document as JSON into a `Buffer`, and parses it back.

   kind: strings
   input: 130
   answer: 23526490
*)

type json =
  [ `Null | `Int of int | `String of string | `List of json list | `Object of (string * json) list ]

let print_string buffer text =
  let escape = function
    | '"' -> Buffer.add_string buffer "\\\""
    | '\n' -> Buffer.add_string buffer "\\n"
    | char -> Buffer.add_char buffer char
  in
  Buffer.add_char buffer '"';
  String.iter escape text;
  Buffer.add_char buffer '"'

let print_all buffer opening closing print items =
  Buffer.add_char buffer opening;
  items
  |> List.iteri (fun index item ->
         if index > 0 then Buffer.add_char buffer ',';
         print buffer item);
  Buffer.add_char buffer closing

let rec print buffer : json -> unit = function
  | `Null -> Buffer.add_string buffer "null"
  | `Int n -> Buffer.add_string buffer (string_of_int n)
  | `String text -> print_string buffer text
  | `List items -> print_all buffer '[' ']' print items
  | `Object members -> print_all buffer '{' '}' print_member members

and print_member buffer (name, value) =
  print_string buffer name;
  Buffer.add_char buffer ':';
  print buffer value

let parse text =
  let position = ref 0 in
  let next () =
    incr position;
    text.[!position - 1]
  in
  let rec string buffer =
    match next () with
    | '"' -> Buffer.contents buffer
    | char ->
        let char = if char <> '\\' then char else match next () with 'n' -> '\n' | char -> char in
        Buffer.add_char buffer char;
        string buffer
  in
  let rec sequence : 'a. (unit -> 'a) -> 'a list =
   fun item ->
    let first = item () in
    if next () = ',' then first :: sequence item else [ first ]
  in
  let rec value () : json =
    let start = !position in
    match next () with
    | '"' -> `String (string (Buffer.create 16))
    | '[' -> `List (sequence value)
    | '{' -> `Object (sequence member)
    | 'n' ->
        position := start + String.length "null";
        `Null
    | _ ->
        while match text.[!position] with '0' .. '9' -> true | _ -> false do
          incr position
        done;
        `Int (int_of_string (String.sub text start (!position - start)))
  and member () =
    incr position;
    let name = string (Buffer.create 16) in
    incr position;
    (name, value ())
  in
  value ()

let customer number : json =
  `Object
    [
      ("id", `Int (number * 7919));
      ("name", `String ("customer \"" ^ String.make (number mod 20) 'x' ^ "\"\n"));
      ("orders", `List (List.init (1 + (number mod 6)) (fun order -> `Int (order * number))));
      ("referrer", `Null);
    ]

let run count =
  let document = `List (List.init 2000 customer) and total = ref 0 in
  for _ = 1 to count do
    let buffer = Buffer.create 256 in
    print buffer document;
    if parse (Buffer.contents buffer) = document then total := !total + Buffer.length buffer
  done;
  !total
