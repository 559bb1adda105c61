//! Reading the text form, which `docs/ir.md` describes.
//!
//! Declarations are read first and functions afterwards, so their order in a file is free. What is
//! read is verified, and a broken rule is reported at the statement that breaks it.

mod code;
mod constant_objects;
mod constants;
mod declarations;
mod interface;
mod lexer;
mod operations;
mod scopes;

use cranelift_entity::SecondaryMap;
use pronk_runtime::ConstantId;
use pronk_runtime::reader::{Datum, Datums};
use rustc_hash::FxHashMap;

use self::constant_objects::UnreadValue;
use self::declarations::{Place, Unread, UnreadFunction};
use self::lexer::{Kind, Token};
use self::scopes::Scope;
use super::input::verify_input;
use super::ir::{Atom, Exit, Function, Label, Program};
use super::primitive::Primitive;
use super::raw_literals::convert_raw_literals;
use super::syntax::{FORMAT, VERSION};
use super::tables::{Constants, Global, Name, ShapeId, Site, Tables};
use super::verifier::Violation;
use crate::source::{Diagnostic, FileId, Sources, Span};

/// The functions of a file, by their names without the `@`.
pub(super) type FunctionsByName = FxHashMap<Name, Function>;

type Parsed<T = ()> = Result<T, Diagnostic>;

/// Reads and verifies a file. `policy` may refuse more than the verifier does.
pub(crate) fn parse(
    sources: &mut Sources,
    file: FileId,
    policy: impl FnOnce(&Program) -> Result<(), Violation>,
) -> Parsed<Program> {
    let mut tables = Tables::default();
    let site = tables.site(Span::start_of(file), None, None);
    let mut program = Program::new(tables, site);
    let Read { functions, mut spans, end } = read(sources, file, &mut program)?;
    if !functions.contains_key("main") {
        if program.interface.exports.is_empty() {
            let message = "expected a function named `@main`, found the end of the file";
            return Err(Diagnostic::error(end, message));
        }
        // A unit that only exports has nothing to initialise.
        let entry = program.functions[program.main].entry;
        program.continuations[entry].exit = Exit::Return(Atom::Constant(Constants::UNSPECIFIED));
        spans[entry] = vec![end; 2];
    }
    match verify_input(&program).and_then(|()| policy(&program)) {
        Ok(()) => Ok(program),
        Err(Violation { label, step, rule }) => {
            Err(Diagnostic::error(spans[label][step.map_or(0, |step| step + 1)], rule))
        }
    }
}

/// Adds the functions of one of pronk's own files to a program, and gives them by name.
pub(super) fn include(text: &str, program: &mut Program) -> FunctionsByName {
    let old_sites = program.tables.sites.len();
    let mut sources = Sources::default();
    let file = sources.add("", text);
    let read = read(&mut sources, file, program).expect("pronk's own files are well formed");
    for site in program.tables.sites.values_mut().skip(old_sites) {
        site.span = Span::NOWHERE;
    }
    read.functions
}

/// What is known of a file that has been read into a program.
struct Read {
    functions: FunctionsByName,
    spans: SecondaryMap<Label, Vec<Span>>,
    end: Span,
}

fn read(sources: &mut Sources, file: FileId, program: &mut Program) -> Parsed<Read> {
    let text = sources.file(file).text.clone();
    let mut datums = Datums::default();
    let tokens = lexer::tokens(&text, file, &mut datums)?;
    let mut parser = Parser {
        text: &text,
        tokens,
        next: 0,
        datums: &datums,
        sources,
        function: program.main,
        current: program.functions[program.main].entry,
        program,
        declared: Declared::default(),
        literals: Vec::new(),
        unread_values: Vec::new(),
        scopes: SecondaryMap::new(),
        spans: SecondaryMap::new(),
        inherited: None,
    };
    parser.version()?;
    let Unread { functions, exports } = parser.declarations()?;
    let end = parser.peek(0).span;
    parser.constants()?;
    for UnreadFunction { function, first_token } in functions {
        parser.next = first_token;
        parser.inherited = None;
        parser.function(function)?;
    }
    for export in &exports {
        parser.export(export)?;
    }
    parser.resolve_free_variables()?;
    convert_raw_literals(parser.program, |label, origins| {
        // The heading's span comes before those of the steps.
        let old = std::mem::take(&mut parser.spans[label]);
        parser.spans[label] =
            [old[0]].into_iter().chain(origins.iter().map(|step| old[step + 1])).collect();
    });
    let functions = parser.declared.functions.0.iter();
    let functions = functions.map(|(name, entry)| (name[1..].into(), entry.meaning)).collect();
    Ok(Read { functions, spans: parser.spans, end })
}

/// The names of one sort of thing.
struct Namespace<'text, T>(FxHashMap<&'text str, Definition<T>>);

struct Definition<T> {
    meaning: T,
    span: Span,
}

impl<T> Default for Namespace<'_, T> {
    fn default() -> Self {
        Namespace(FxHashMap::default())
    }
}

impl<'text, T: Copy> Namespace<'text, T> {
    fn declare(&mut self, name: Token<'text>, meaning: T) -> Parsed {
        match self.0.insert(name.text, Definition { meaning, span: name.span }) {
            None => Ok(()),
            Some(first) => {
                Err(Diagnostic::error(name.span, format!("`{}` is defined twice", name.text))
                    .with_related(first.span, "it is first defined here"))
            }
        }
    }

    fn get(&self, name: &str) -> Option<T> {
        self.0.get(name).map(|definition| definition.meaning)
    }

    fn find(&self, name: Token, sort: &str) -> Parsed<T> {
        self.get(name.text).ok_or_else(|| name.unknown(sort))
    }
}

#[derive(Default)]
struct Declared<'text> {
    functions: Namespace<'text, Function>,
    globals: Namespace<'text, Global>,
    shapes: Namespace<'text, ShapeId>,
    /// The number of each field of each shape.
    fields: FxHashMap<ShapeId, FxHashMap<Name, u32>>,
    /// The primitive that gives the tags of each.
    data: Namespace<'text, Primitive>,
    /// Without their `$`.
    constants: Namespace<'text, constants::Named>,
    places: Namespace<'text, Place>,
    /// Where each line of each source begins.
    lines: FxHashMap<FileId, Vec<u32>>,
}

struct Parser<'text> {
    text: &'text str,
    tokens: Vec<Token<'text>>,
    /// The index of the first token that has not been taken.
    next: usize,
    datums: &'text Datums,
    sources: &'text mut Sources,
    program: &'text mut Program,
    declared: Declared<'text>,
    /// The constant for each datum.
    literals: Vec<ConstantId>,
    unread_values: Vec<UnreadValue>,
    scopes: SecondaryMap<Function, Scope<'text>>,
    /// For each continuation, where its heading is, then each statement, then its exit.
    spans: SecondaryMap<Label, Vec<Span>>,
    /// The site of code with no `at`, in a function whose heading ends in `throughout`.
    inherited: Option<Site>,
    /// What is being read.
    function: Function,
    current: Label,
}

impl Token<'_> {
    fn unknown(self, sort: &str) -> Diagnostic {
        Diagnostic::error(self.span, format!("there is no {sort} named `{}`", self.text))
    }

    /// The name that a constant is declared under, which has no `$`.
    fn constant_name(self) -> Parsed<Self> {
        match self.text.strip_prefix('$') {
            Some(text) => Ok(Token { text, ..self }),
            None => Err(Diagnostic::error(self.span, "the name of a constant begins with `$`")),
        }
    }

    /// The name in the author's own language: `length` for `@length.2`.
    fn source_name(self) -> Name {
        let name = self.text.strip_prefix('@').unwrap_or(self.text);
        match name.rsplit_once('.') {
            Some((stem, suffix)) if suffix.parse::<u32>().is_ok() => stem.into(),
            _ => name.into(),
        }
    }
}

impl<'text> Parser<'text> {
    fn peek(&self, distance: usize) -> Token<'text> {
        self.tokens[(self.next + distance).min(self.tokens.len() - 1)]
    }

    fn advance(&mut self) -> Token<'text> {
        let token = self.peek(0);
        if token.kind != Kind::End {
            self.next += 1;
        }
        token
    }

    /// The span from a token to the last that was taken.
    fn since(&self, first: Token) -> Span {
        first.span.to(self.tokens[self.next - 1].span)
    }

    /// Takes the next token if it has this text.
    fn eat(&mut self, text: &str) -> bool {
        let is_next = self.peek(0).text == text;
        if is_next {
            self.advance();
        }
        is_next
    }

    /// Takes a keyword if a name follows it. Otherwise it is itself a name, since none is reserved.
    fn eat_before_name(&mut self, keyword: &str) -> bool {
        self.peek(1).kind == Kind::Word && self.peek(1).text != "=" && self.eat(keyword)
    }

    fn expected(&self, what: &str) -> Diagnostic {
        let token = self.peek(0);
        let found = match token.kind {
            Kind::End => "the end of the file".into(),
            Kind::Literal(_) => "a literal".into(),
            Kind::Word | Kind::Punctuation => format!("`{:.40}`", token.text),
        };
        Diagnostic::error(token.span, format!("expected {what}, found {found}"))
    }

    fn expect(&mut self, text: &str) -> Parsed {
        if self.eat(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    fn word(&mut self, what: &str) -> Parsed<Token<'text>> {
        if self.peek(0).kind == Kind::Word { Ok(self.advance()) } else { Err(self.expected(what)) }
    }

    fn number(&mut self) -> Parsed<u32> {
        let number = self.peek(0).text.parse().map_err(|_| self.expected("a natural number"))?;
        self.advance();
        Ok(number)
    }

    fn string(&mut self) -> Option<&'text str> {
        let Kind::Literal(datum) = self.peek(0).kind else { return None };
        let Datum::String(text) = self.datums.get(datum) else { return None };
        self.advance();
        Some(text)
    }

    /// A name from the author's own language, in quotes if it needs them.
    fn name(&mut self) -> Parsed<Name> {
        match self.string() {
            Some(quoted) => Ok(quoted.into()),
            None => Ok(self.word("a name")?.text.into()),
        }
    }

    /// Items between brackets, with commas between them and perhaps after the last.
    fn list<T>(
        &mut self,
        [open, close]: [&str; 2],
        mut item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        self.expect(open)?;
        let mut items = Vec::new();
        while !self.eat(close) {
            items.push(item(self)?);
            if !self.eat(",") && self.peek(0).text != close {
                return Err(self.expected(&format!("`,` or `{close}`")));
            }
        }
        Ok(items)
    }

    fn version(&mut self) -> Parsed {
        if !self.eat(FORMAT) {
            return Err(self.expected(&format!("the line `{FORMAT} {VERSION}`")));
        }
        let span = self.peek(0).span;
        match self.number()? {
            VERSION => Ok(()),
            other => Err(Diagnostic::error(
                span,
                format!("this is version {other} of the format, and pronk reads version {VERSION}"),
            )),
        }
    }
}

const PARENTHESES: [&str; 2] = ["(", ")"];
const BRACES: [&str; 2] = ["{", "}"];
