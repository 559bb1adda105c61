//! The patterns of `match`, and their syntax. Their operators are known by their spellings.

use pronk_runtime::Constant;
use rustc_hash::FxHashMap;

use crate::cps::Site;
use crate::scheme::expand::Expander;
use crate::scheme::syntax::{Arena, Expansion, Identifier, Kind, Meter, Metered, Syntax};
use crate::tree::{Expression, Variable};

pub enum Pattern {
    Bind(Variable),
    /// A literal, or a variable that has been matched before.
    Equal(Expression),
    /// A literal that is `equal?` only to itself.
    Identical(Expression),
    /// The elements at the start of a list, and what follows them.
    Pairs {
        elements: Vec<Pattern>,
        tail: Box<Pattern>,
    },
    Repeated(Box<Repetition>),
    Vector(Vec<Pattern>),
    /// A vector whose elements are matched as a list.
    VectorAsList(Box<Pattern>),
    Record {
        descriptor: Expression,
        fields: Vec<Pattern>,
    },
    All(Vec<Pattern>),
    /// The variables are those of all the alternatives.
    Any {
        alternatives: Vec<Nested>,
        variables: Vec<Variable>,
    },
    Not(Box<Pattern>),
    Satisfies {
        predicate: Expression,
        site: Site,
    },
    Applied {
        procedure: Expression,
        site: Site,
        result: Box<Pattern>,
    },
}

/// A pattern whose variables are its own. The pattern around it has others by the same names.
pub struct Nested {
    pub pattern: Pattern,
    pub handovers: Vec<Handover>,
}

#[derive(Clone, Copy)]
pub struct Handover {
    pub inner: Variable,
    pub outer: Variable,
}

/// `(element ... . rest)`.
pub struct Repetition {
    pub element: Nested,
    pub counts: Counts,
    /// How many more elements `rest` has patterns for.
    pub later_count: usize,
    pub rest: Pattern,
}

#[derive(Clone, Copy)]
pub struct Counts {
    pub least: usize,
    pub most: Option<usize>,
}

/// An ellipsis with its operands.
struct Ellipsis {
    counts: Counts,
    /// How many elements of the list it takes up.
    width: usize,
}

/// Whether identifiers are variables, or stand for themselves as they do in a quasiquote.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Mode {
    Plain,
    Quoted,
}

#[derive(Clone, Copy)]
struct Bound {
    binder: Syntax,
    identifier: Identifier,
    variable: Variable,
}

/// Reads a pattern from left to right, and binds its variables in the expander as they come.
pub struct Parser<'expander> {
    expander: &'expander mut Expander,
    bound: Vec<Bound>,
    variables: FxHashMap<Identifier, Variable>,
}

const ANYTHING: Pattern = Pattern::All(Vec::new());

impl Parser<'_> {
    pub fn new(expander: &mut Expander) -> Parser<'_> {
        Parser { expander, bound: Vec::new(), variables: FxHashMap::default() }
    }

    pub fn pattern(&mut self, syntax: Syntax) -> Expansion<Pattern> {
        self.part(syntax, Mode::Plain)
    }

    fn patterns(&mut self, parts: &[Syntax], mode: Mode) -> Expansion<Vec<Pattern>> {
        parts.iter().map(|&part| self.part(part, mode)).collect()
    }

    fn part(&mut self, syntax: Syntax, mode: Mode) -> Expansion<Pattern> {
        self.spend(1, syntax)?;
        match self.expander.syntax[syntax] {
            Kind::Identifier(identifier) if mode == Mode::Plain => self.name(syntax, identifier),
            Kind::Pair(..) if self.is_operation(syntax, mode) => {
                self.nested(syntax, |this| this.operation(syntax))
            }
            Kind::Pair(..) => self.nested(syntax, |this| this.list(syntax, mode)),
            Kind::Vector(elements) => self.nested(syntax, |this| this.vector(elements, mode)),
            _ => self.literal(syntax),
        }
    }

    fn literal(&mut self, datum: Syntax) -> Expansion<Pattern> {
        let value = self.expander.quote(datum)?;
        Ok(match self.expander.syntax[datum] {
            Kind::Identifier(_) | Kind::Null => Pattern::Identical(value),
            _ => Pattern::Equal(value),
        })
    }

    fn name(&mut self, syntax: Syntax, identifier: Identifier) -> Expansion<Pattern> {
        if self.expander.syntax.word(syntax) == Some("_") {
            return Ok(ANYTHING);
        }
        if self.is_ellipsis(syntax) {
            return self.expander.refuse(syntax, "a list may have one ellipsis, after a pattern");
        }
        Ok(match self.variables.get(&identifier) {
            Some(&earlier) => Pattern::Equal(self.expander.tree.value_of(earlier)),
            None => Pattern::Bind(self.bind(syntax, identifier)?),
        })
    }

    fn bind(&mut self, binder: Syntax, identifier: Identifier) -> Expansion<Variable> {
        let variable = self.expander.bind_parameter(binder)?;
        self.bound.push(Bound { binder, identifier, variable });
        self.variables.insert(identifier, variable);
        Ok(variable)
    }

    /// Reads a pattern whose variables go out of scope after it, and gives those too.
    fn scoped(&mut self, syntax: Syntax, mode: Mode) -> Expansion<(Pattern, Vec<Bound>)> {
        let (outer, bound_count) = (self.expander.scopes.current(), self.bound.len());
        self.expander.scopes.enter();
        let pattern = self.part(syntax, mode);
        self.expander.scopes.leave_to(outer);
        let inner = self.bound.split_off(bound_count);
        for bound in &inner {
            self.variables.remove(&bound.identifier);
        }
        Ok((pattern?, inner))
    }

    /// Binds the names of a pattern's variables again, unless another alternative has done so.
    fn hand_over(&mut self, pattern: Pattern, inner: Vec<Bound>) -> Expansion<Nested> {
        let mut handovers = Vec::new();
        for Bound { binder, identifier, variable } in inner {
            let outer = match self.variables.get(&identifier) {
                Some(&outer) => outer,
                None => self.bind(binder, identifier)?,
            };
            handovers.push(Handover { inner: variable, outer });
        }
        Ok(Nested { pattern, handovers })
    }
}

impl Metered for Parser<'_> {
    fn meter_and_arena(&mut self) -> (&mut Meter, &Arena) {
        self.expander.meter_and_arena()
    }
}

/// Operators.
impl Parser<'_> {
    fn is_operation(&self, syntax: Syntax, mode: Mode) -> bool {
        match self.expander.syntax.first_word(syntax) {
            Some("unquote") => mode == Mode::Quoted,
            Some("quote" | "quasiquote" | "and" | "or" | "not" | "?" | "=" | "$") => {
                mode == Mode::Plain
            }
            _ => false,
        }
    }

    fn operation(&mut self, syntax: Syntax) -> Expansion<Pattern> {
        let arena = &self.expander.syntax;
        let operator = arena.first_word(syntax).unwrap_or_default().to_owned();
        let parts = arena.list(syntax).unwrap_or_default();
        match (&*operator, &parts[..]) {
            ("quote", &[_, datum]) => self.literal(datum),
            ("quasiquote", &[_, template]) => self.part(template, Mode::Quoted),
            ("unquote", &[_, pattern]) => self.pattern(pattern),
            ("and", [_, patterns @ ..]) => self.patterns(patterns, Mode::Plain).map(Pattern::All),
            ("or", [_, patterns @ ..]) => self.alternatives(patterns),
            ("not", [_, patterns @ ..]) if !patterns.is_empty() => {
                let mut refusals = Vec::new();
                for &pattern in patterns {
                    let (pattern, _unused) = self.scoped(pattern, Mode::Plain)?;
                    refusals.push(Pattern::Not(pattern.into()));
                }
                Ok(Pattern::All(refusals))
            }
            ("?", [_, predicate, patterns @ ..]) => {
                let site = self.expander.site_of_operation(syntax);
                let predicate = self.expander.expression(*predicate)?;
                let mut all = vec![Pattern::Satisfies { predicate, site }];
                all.extend(self.patterns(patterns, Mode::Plain)?);
                Ok(Pattern::All(all))
            }
            ("$", [_, descriptor, fields @ ..]) => {
                self.expander.expect_record_extension();
                let descriptor = self.expander.record_type_descriptor(*descriptor)?;
                Ok(Pattern::Record { descriptor, fields: self.patterns(fields, Mode::Plain)? })
            }
            ("=", &[_, procedure, result]) => {
                let site = self.expander.site_of_operation(syntax);
                let procedure = self.expander.expression(procedure)?;
                Ok(Pattern::Applied { procedure, site, result: self.pattern(result)?.into() })
            }
            _ => {
                let error = self.expander.syntax.error(syntax, "malformed pattern");
                Err(error
                    .with_help(format!("the symbol itself is matched by `'{operator}`"))
                    .into())
            }
        }
    }

    fn alternatives(&mut self, patterns: &[Syntax]) -> Expansion<Pattern> {
        let mut parsed = Vec::new();
        for &pattern in patterns {
            parsed.push(self.scoped(pattern, Mode::Plain)?);
        }
        let bound_count = self.bound.len();
        let mut alternatives = Vec::new();
        for (pattern, inner) in parsed {
            alternatives.push(self.hand_over(pattern, inner)?);
        }
        let variables = self.bound[bound_count..].iter().map(|bound| bound.variable).collect();
        Ok(Pattern::Any { alternatives, variables })
    }
}

/// Lists and vectors.
impl Parser<'_> {
    fn list(&mut self, syntax: Syntax, mode: Mode) -> Expansion<Pattern> {
        // `(a . 'b)` is read as `(a quote b)`, so an operation may stand for the tail.
        let mut elements = Vec::new();
        let mut tail = syntax;
        while let Some((element, rest)) = self.expander.syntax.pair(tail)
            && !self.is_operation(tail, mode)
        {
            elements.push(element);
            tail = rest;
        }
        if let Some(&last) = elements.last()
            && let Some([keyword, spliced]) = self.expander.syntax.tuple(last)
            && self.expander.syntax.word(keyword) == Some("unquote-splicing")
            && matches!((mode, self.expander.syntax[tail]), (Mode::Quoted, Kind::Null))
        {
            elements.pop();
            return self.sequence(&elements, mode, |this| this.pattern(spliced));
        }
        self.sequence(&elements, mode, |this| this.part(tail, mode))
    }

    fn vector(&mut self, list: Syntax, mode: Mode) -> Expansion<Pattern> {
        let (elements, end) = self.expander.syntax.elements_and_tail(list);
        if elements.iter().any(|&element| self.is_ellipsis(element)) {
            let list = self.sequence(&elements, mode, |this| this.literal(end))?;
            return Ok(Pattern::VectorAsList(list.into()));
        }
        self.patterns(&elements, mode).map(Pattern::Vector)
    }

    fn sequence(
        &mut self,
        elements: &[Syntax],
        mode: Mode,
        tail: impl FnOnce(&mut Self) -> Expansion<Pattern>,
    ) -> Expansion<Pattern> {
        let Some(place) = elements.iter().skip(1).position(|&next| self.is_ellipsis(next)) else {
            let elements = self.patterns(elements, mode)?;
            return Ok(Pattern::Pairs { elements, tail: tail(self)?.into() });
        };
        let Ellipsis { counts, width } = self.ellipsis(&elements[place + 1..])?;
        let earlier = self.patterns(&elements[..place], mode)?;
        let (element, inner) = self.scoped(elements[place], mode)?;
        let element = self.hand_over(element, inner)?;
        let later = self.patterns(&elements[place + 1 + width..], mode)?;
        let later_count = later.len();
        let rest = Pattern::Pairs { elements: later, tail: tail(self)?.into() };
        let repeated = Pattern::Repeated(Repetition { element, counts, later_count, rest }.into());
        Ok(Pattern::Pairs { elements: earlier, tail: repeated.into() })
    }

    fn is_ellipsis(&self, syntax: Syntax) -> bool {
        let word = self.expander.syntax.word(syntax);
        matches!(word, Some("..." | "___" | "..1" | "**1" | "=.." | "*.."))
    }

    /// The ellipsis with which some elements begin.
    fn ellipsis(&self, elements: &[Syntax]) -> Expansion<Ellipsis> {
        let arena = &self.expander.syntax;
        let count = |place: usize| match elements.get(place).and_then(|&count| arena.atom(count)) {
            Some(&Constant::Fixnum(count @ 0..)) => Ok(count as usize),
            _ => self.expander.refuse(elements[0], "a count must follow this ellipsis"),
        };
        let (least, most, width) = match arena.word(elements[0]) {
            Some("..1" | "**1") => (1, None, 1),
            Some("=..") => (count(1)?, Some(count(1)?), 2),
            Some("*..") => (count(1)?, Some(count(2)?), 3),
            _ => (0, None, 1),
        };
        Ok(Ellipsis { counts: Counts { least, most }, width })
    }
}
