//! Terms to text that parses back.
//!
//! A term that fits on its line stays there. Otherwise a `let` goes above its body, and so does a
//! call whose last argument is a λ, so that a chain of continuations reads down the page.

use crate::lambda::deep::deeper;
use crate::lambda::term::{Kind, Operator, Term, Variable};
use crate::source::{Listing, Span};

const WIDTH: usize = 80;
/// How far a part is indented below its whole.
const STEP: usize = 2;
/// The room that a line must have left for the start of a λ, such as ` (\k1.`.
const ROOM_FOR_PARAMETERS: usize = 8;
/// Without a limit, the text of a deep term would grow with the square of its depth.
const DEEPEST_INDENT: usize = 40;

/// A term, laid out to be read.
pub(in crate::lambda) fn print(term: &Term) -> String {
    listing(term).to_string()
}

/// The same, with the span of the innermost term that each piece is in, of those that have one.
pub(in crate::lambda) fn listing(term: &Term) -> Listing<Span> {
    let mut printer = Printer::default();
    printer.term(term, Level::Open);
    printer.out
}

/// A term on one line, which ends in `…` if it is cut at `room` characters.
pub(in crate::lambda) fn excerpt(term: &Term, room: usize) -> String {
    shorten(Printer::one_line(term, Level::Open, room).out.text(), room)
}

/// At most `room` characters of a text, and `…` if there were more.
pub(in crate::lambda) fn shorten(text: &str, room: usize) -> String {
    match text.char_indices().nth(room) {
        Some((end, _)) => format!("{}…", text[..end].trim_end()),
        None => text.to_owned(),
    }
}

/// How tightly a term binds. One that is looser than its place allows needs parentheses.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    /// It extends as far to the right as it can.
    Open,
    Assignment,
    Sum,
    Product,
    Application,
    Atom,
}

impl Level {
    fn of(term: &Term) -> Level {
        match term.kind() {
            Kind::Integer(_) | Kind::Variable(_) | Kind::Halt => Level::Atom,
            Kind::Apply(..) | Kind::Callcc(_) | Kind::Stop(_) => Level::Application,
            Kind::Arithmetic(Operator::Multiply, ..) => Level::Product,
            Kind::Arithmetic(..) => Level::Sum,
            Kind::Assign(..) => Level::Assignment,
            Kind::Lambda(..) | Kind::Let(..) | Kind::LetRec(..) => Level::Open,
            Kind::IfZero(..) | Kind::Sequence(..) => Level::Open,
        }
    }
}

/// Whether a term is a series of steps, each of which can have a line.
fn is_block(term: &Term) -> bool {
    matches!(term.kind(), Kind::Let(..) | Kind::LetRec(..) | Kind::Sequence(..))
}

#[derive(Default)]
struct Printer {
    out: Listing<Span>,
    lines: usize,
    column: usize,
    indent: usize,
    /// If the text is to be one line, the column beyond which none of it is needed.
    cut_after: Option<usize>,
}

impl Printer {
    fn one_line(term: &Term, place: Level, room: usize) -> Printer {
        let mut line = Printer { cut_after: Some(room), ..Printer::default() };
        line.term(term, place);
        line
    }

    fn term(&mut self, term: &Term, place: Level) {
        self.hanging(term, place, STEP);
    }

    /// A term. If it is a λ that takes several lines, its body is indented by `hang`.
    fn hanging(&mut self, term: &Term, place: Level, hang: usize) {
        if self.cut_after.is_some_and(|room| self.column > room) {
            return;
        }
        if let Some(line) = self.fitted(term, place, self.column) {
            return self.append(&line);
        }
        self.within(term, |printer| {
            if Level::of(term) < place {
                printer.write("(");
                printer.parts(term, hang);
                printer.write(")");
            } else {
                printer.parts(term, hang);
            }
        });
    }

    /// Writes some text of a term, which has that term's span if it has one.
    fn within(&mut self, term: &Term, write: impl FnOnce(&mut Printer)) {
        let outer = self.out.origin();
        self.out.attribute(term.span().or(outer));
        deeper(|| write(self));
        self.out.attribute(outer);
    }

    /// The term on one line, if lines are being broken and it fits when it starts at `column`.
    fn fitted(&self, term: &Term, place: Level, column: usize) -> Option<Printer> {
        let room = WIDTH.saturating_sub(column);
        // Each node takes at least a column, so a large term is refused without a look inside it.
        if self.cut_after.is_some() || term.size() > room {
            return None;
        }
        let line = Printer::one_line(term, place, room);
        (line.column <= room).then_some(line)
    }

    /// A term that does not fit on its line, without any parentheses around it.
    fn parts(&mut self, term: &Term, hang: usize) {
        match term.kind() {
            Kind::Integer(n) => self.write(&n.to_string()),
            Kind::Variable(x) => self.write(&x.name),
            Kind::Halt => self.write("halt"),
            Kind::Lambda(x, e) => self.lambda(x, e, hang),
            Kind::Apply(..) => self.call(term),
            Kind::Arithmetic(operator, a, b) => {
                let tighter = match operator {
                    Operator::Multiply => Level::Application,
                    Operator::Add | Operator::Subtract => Level::Product,
                };
                self.term(a, Level::of(term));
                self.new_line();
                self.after(&format!("{} ", operator.symbol()), b, tighter);
            }
            Kind::Let(x, a, b) => self.definition("let", x, a, b),
            Kind::LetRec(f, x, e, b) => {
                self.definition("let rec", f, &Kind::Lambda(x.clone(), e.clone()).into(), b);
            }
            Kind::IfZero(t, a, b) => {
                self.after("if0 ", t, Level::Open);
                self.arm("then", a);
                self.arm("else", b);
            }
            Kind::Assign(x, e) => self.after(&format!("{} := ", x.name), e, Level::Assignment),
            Kind::Sequence(a, b) => {
                self.term(a, Level::Assignment);
                self.write(";");
                self.rest_of_block(b);
            }
            Kind::Callcc(e) => self.after("callcc ", e, Level::Atom),
            Kind::Stop(e) => self.after("stop ", e, Level::Atom),
        }
    }

    fn lambda(&mut self, x: &Variable, mut body: &Term, hang: usize) {
        self.write("\\");
        self.write(&x.name);
        while let Kind::Lambda(y, inner) = body.kind() {
            self.write(" ");
            self.write(&y.name);
            body = inner;
        }
        self.write(".");
        self.below(hang, body, Level::Open);
    }

    /// Each argument goes beside the last if it fits, and else below. A λ at the end *hangs*: its
    /// parameters stay on the call's line, and its body goes under the call.
    fn call(&mut self, call: &Term) {
        let (function, arguments) = call.as_call();
        let first_line = self.lines;
        self.term(function, Level::Application);
        for (index, argument) in arguments.iter().enumerate() {
            let fits_at = |column| self.fitted(argument, Level::Atom, column).is_some();
            let is_last = index + 1 == arguments.len();
            let may_hang = is_last && matches!(argument.kind(), Kind::Lambda(..));
            if fits_at(self.column + 1) {
                self.after(" ", argument, Level::Atom);
            } else if !may_hang || fits_at(self.margin() + STEP) {
                self.below(STEP, argument, Level::Atom);
            } else {
                let has_room =
                    self.lines == first_line && self.column < WIDTH - ROOM_FOR_PARAMETERS;
                if has_room {
                    self.write(" ")
                } else {
                    self.new_line()
                }
                self.hanging(argument, Level::Atom, 0);
            }
        }
    }

    /// `keywords x = value in body`
    fn definition(&mut self, keywords: &str, x: &Variable, value: &Term, body: &Term) {
        self.write(&format!("{keywords} {} =", x.name));
        if let Some(line) = self.fitted(value, Level::Open, self.column + "  in".len()) {
            self.write(" ");
            self.append(&line);
            self.write(" ");
        } else {
            if let Kind::Lambda(y, e) = value.kind() {
                self.write(" ");
                self.within(value, |printer| printer.lambda(y, e, STEP));
            } else {
                self.below(STEP, value, Level::Open);
            }
            self.new_line();
        }
        self.write("in");
        self.rest_of_block(body);
    }

    /// What follows an `in` or a `;`. Once a block is broken, each of its steps has a line.
    fn rest_of_block(&mut self, rest: &Term) {
        self.new_line();
        if is_block(rest) && self.cut_after.is_none() {
            self.within(rest, |printer| printer.parts(rest, STEP));
        } else {
            self.term(rest, Level::Open);
        }
    }

    fn arm(&mut self, keyword: &str, arm: &Term) {
        self.new_line();
        self.write(keyword);
        if is_block(arm) && self.fitted(arm, Level::Open, self.column + 1).is_none() {
            self.below(STEP, arm, Level::Open);
        } else {
            self.after(" ", arm, Level::Open);
        }
    }

    /// A label, then a term whose further lines are indented.
    fn after(&mut self, label: &str, term: &Term, place: Level) {
        self.write(label);
        self.indent += STEP;
        self.hanging(term, place, 0);
        self.indent -= STEP;
    }

    /// A term on a new line, indented by `extra`.
    fn below(&mut self, extra: usize, term: &Term, place: Level) {
        self.indent += extra;
        self.new_line();
        self.term(term, place);
        self.indent -= extra;
    }

    /// A break, which is a space if the text is to be one line.
    fn new_line(&mut self) {
        if self.cut_after.is_some() {
            return self.write(" ");
        }
        self.column = self.margin();
        self.lines += 1;
        self.out.push("\n");
        self.out.push(&" ".repeat(self.column));
    }

    fn margin(&self) -> usize {
        self.indent.min(DEEPEST_INDENT)
    }

    /// Writes what `fitted` has given.
    fn append(&mut self, line: &Printer) {
        self.out.append(&line.out);
        self.column += line.column;
    }

    fn write(&mut self, text: &str) {
        self.out.push(text);
        self.column += text.chars().count();
    }
}
