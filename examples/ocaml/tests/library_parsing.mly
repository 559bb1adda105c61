/* Precedence, empty rules, positions, stacks that grow, recovery from errors, and the trace. */

%{
let parse_error message = print_endline message
%}

%token <int> NUMBER
%token PLUS TIMES OPEN CLOSE STOP EOF
%left PLUS
%left TIMES
%start statements
%type <unit> statements

%%

statements:
  | EOF { () }
  | statement statements { () }
statement:
  | nothing sum STOP { Printf.printf "%d from %d to %d\n" $2 (symbol_start ()) (symbol_end ()) }
  | error STOP { print_endline "skipped" }
nothing:
  | { () }
sum:
  | NUMBER { if $1 = 0 then raise Parse_error else $1 }
  | sum PLUS sum { $1 + $3 }
  | sum TIMES sum { $1 * $3 }
  | OPEN sum CLOSE { $2 }

%%

let parse text =
  let next (lexbuf : Lexing.lexbuf) =
    let index = lexbuf.lex_curr_p.pos_cnum in
    lexbuf.lex_start_p <- lexbuf.lex_curr_p;
    lexbuf.lex_curr_p <- { lexbuf.lex_curr_p with pos_cnum = index + 1 };
    if index >= String.length text then EOF
    else
      match text.[index] with
      | '+' -> PLUS
      | '*' -> TIMES
      | '(' -> OPEN
      | ')' -> CLOSE
      | ';' -> STOP
      | digit -> NUMBER (Char.code digit - Char.code '0')
  in
  try statements next (Lexing.from_string "") with Parse_error -> print_endline "gave up"

let () =
  parse "1+2*3;(1+2)*3;";
  parse "1++2 3;4;);5*0+1;6;";
  parse (String.make 500 '(' ^ "7" ^ String.make 500 ')' ^ ";");
  parse "1+";
  ignore (Parsing.set_trace true);
  parse "2+)1;"
