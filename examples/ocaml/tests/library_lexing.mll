(* The first rule needs only the plain automaton. The second keeps positions as it goes. *)

let digit = ['0'-'9']
let letter = ['a'-'z' '\200'-'\255']

rule token = parse
  | ' '+ { token lexbuf }
  | digit+ ('.' digit+ ('e' digit+)?)? { "number " ^ Lexing.lexeme lexbuf }
  | "if" | '.' { "keyword " ^ Lexing.lexeme lexbuf }
  | letter+ { Printf.sprintf "name %S at %d" (Lexing.lexeme lexbuf) (Lexing.lexeme_start lexbuf) }
  | '<' { address lexbuf }
  | eof { raise End_of_file }

and address = parse
  | ((letter+ as user) '@')? (letter+ as host) (':' (digit+ as port))? ('/' letter*)* '>'?
    { String.concat "|" [ Option.value user ~default:"-"; host; Option.value port ~default:"-" ] }

{
let print_all lexbuf =
  try
    while true do
      print_endline (token lexbuf)
    done
  with
  | End_of_file -> print_endline "end"
  | Failure why -> print_endline why

let a_byte_at_a_time text =
  let position = ref 0 in
  Lexing.from_function (fun buffer _ ->
      let count = min 1 (String.length text - !position) in
      Bytes.blit_string text !position buffer 0 count;
      position := !position + count;
      count)

let () =
  let text = "if iffy 12. 3.5e 1.5e7 caf\233 <ada@home:80/a/b> <away: " in
  print_all (Lexing.from_string text);
  print_all (a_byte_at_a_time text);
  print_all (a_byte_at_a_time "<ada@home/x 4")
}
