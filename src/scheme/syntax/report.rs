//! Errors about syntax: where they point, and how syntax is shown in them.

use pronk_runtime::Constant;

use super::arena::{Arena, Identifier, Kind, Symbol, Syntax};
use super::keyword::Keyword;
use crate::scheme::standard::public_name;
use crate::source::{Diagnostic, Span};

/// The result of work on syntax. The error is boxed to keep the frames of deep recursions small.
pub type Expansion<T> = Result<T, Box<Diagnostic>>;

/// Where a message or a site points. It stays good after its syntax has been released.
#[derive(Clone, Copy)]
pub struct Position {
    pub span: Span,
    /// The use in the source of the program's macro that made the syntax.
    pub macro_use: Option<MacroUse>,
}

#[derive(Clone, Copy)]
pub struct MacroUse {
    pub span: Span,
    pub keyword: Symbol,
}

/// The length in bytes after which the description of some syntax is cut short.
const DESCRIPTION_LIMIT: usize = 200;

impl Arena {
    pub fn position(&self, syntax: Syntax) -> Position {
        let macro_use = self.source_use(syntax).and_then(|form| {
            let keyword = self.symbol(self.head(form).or(self.identifier(form))?);
            Some(MacroUse { span: self.span(form), keyword })
        });
        Position { span: self.span(syntax), macro_use }
    }

    /// Points a message at a position. If one of the program's macros made that, it shows the use.
    #[cold]
    pub fn point(&self, position: Position, message: Diagnostic) -> Diagnostic {
        let message = Diagnostic { span: Some(position.span), ..message };
        match position.macro_use {
            Some(MacroUse { span, keyword }) if span != position.span => {
                message.with_related(span, format!("in this use of `{}`", self.name(keyword)))
            }
            _ => message,
        }
    }

    #[cold]
    pub fn error(&self, syntax: Syntax, message: impl Into<String>) -> Diagnostic {
        self.point(self.position(syntax), Diagnostic::unplaced(message))
    }

    #[cold]
    pub fn warning(&self, position: Position, message: impl Into<String>) -> Diagnostic {
        self.point(position, Diagnostic::warning(position.span, message))
    }

    /// The error for a bad part of a form that begins with a keyword.
    #[cold]
    pub fn malformed(&self, keyword: Keyword, part: Syntax) -> Box<Diagnostic> {
        let name = public_name(keyword.name());
        let help = format!("write ({name} {})", keyword.usage());
        self.error(part, format!("malformed `{name}`")).with_help(help).into()
    }

    /// The identifier that some syntax must be.
    pub fn binder(&self, syntax: Syntax) -> Expansion<Identifier> {
        self.identifier(syntax).ok_or_else(|| {
            let found = self.describe(syntax);
            self.error(syntax, format!("expected a name, found `{found}`")).into()
        })
    }

    /// The syntax as text for a message, cut short if it is long.
    pub fn describe(&self, syntax: Syntax) -> String {
        let mut text = String::new();
        self.describe_into(syntax, &mut text);
        text
    }

    fn describe_into(&self, syntax: Syntax, text: &mut String) {
        match self[syntax] {
            Kind::Identifier(identifier) => text.push_str(self.name(identifier)),
            Kind::Atom(atom) => text.push_str(&describe_constant(&self[atom])),
            Kind::Cycle(_) | Kind::Embedded(_) | Kind::MacroValue(_) => text.push('…'),
            Kind::Vector(elements) => {
                text.push('#');
                self.describe_list(elements, text);
            }
            Kind::Null | Kind::Pair(..) => self.describe_list(syntax, text),
        }
    }

    fn describe_list(&self, list: Syntax, text: &mut String) {
        text.push('(');
        let mut rest = list;
        while self[rest] != Kind::Null {
            if rest != list {
                text.push(' ');
            }
            if text.len() > DESCRIPTION_LIMIT {
                text.push('…');
                break;
            }
            let Some((car, cdr)) = self.pair(rest) else {
                text.push_str(". ");
                self.describe_into(rest, text);
                break;
            };
            self.describe_into(car, text);
            rest = cdr;
        }
        text.push(')');
    }
}

fn describe_constant(constant: &Constant) -> String {
    match constant {
        Constant::Boolean(true) => "#t".into(),
        Constant::Boolean(false) => "#f".into(),
        Constant::Fixnum(integer) => integer.to_string(),
        Constant::Flonum(bits) => format!("{:?}", f64::from_bits(*bits)),
        Constant::Number(digits) => digits.to_string(),
        Constant::Character(character) => format!("#\\{character}"),
        Constant::String(string) => format!("{string:?}"),
        _ => "…".into(),
    }
}

/// Advice to use the candidate that is most like a wrong name, if any is near enough.
pub fn near_miss<'a>(name: &str, candidates: impl Iterator<Item = &'a str>) -> Option<String> {
    /// A comparison takes time in proportion to the product of the two lengths.
    const LONGEST_COMPARED: usize = 100;
    let tolerance = (name.len() / 3).min(3);
    let with_distance = |candidate: &'a str| {
        let is_comparable = candidate != name
            && candidate.len() <= LONGEST_COMPARED
            && candidate.len().abs_diff(name.len()) <= tolerance;
        if !is_comparable {
            return None;
        }
        let distance = match candidate.eq_ignore_ascii_case(name) {
            true => 0,
            false => strsim::osa_distance(name, candidate),
        };
        (distance <= tolerance).then_some((distance, candidate))
    };
    let (_distance, nearest) = candidates.filter_map(with_distance).min()?;
    Some(format!("did you mean `{nearest}`?"))
}
