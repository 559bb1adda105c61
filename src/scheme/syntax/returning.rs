//! From what a transformer gives back to syntax.
//!
//! This is where a procedural macro becomes hygienic. What came from the use is kept as it was, and
//! each identifier that came from a template is renamed, as `syntax-rules` would have renamed it.

use pronk_runtime::{Instance, Value};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::arena::{Arena, Identifier, Kind, Mark, MarkData, Place, Symbol, Syntax};
use super::data::{self, Importer, Seen, constant_of, parts_of};
use super::environment::{Environment, Scope};
use super::lending::Lender;
use super::loans::{Lent, Loans, Provenance, SyntaxObject};
use super::meter::Meter;
use super::scope::{Denotation, Scopes};
use super::transformer::Procedural;
use crate::source::Span;

/// One use of a procedural macro, or the evaluation of a transformer's expression.
pub struct Invocation {
    pub form: Syntax,
    pub procedural: Procedural,
    /// The first is for where the macro was defined. Others are for the templates of its helpers.
    marks: SmallVec<[Mark; 4]>,
}

impl Invocation {
    pub fn new(arena: &mut Arena, form: Syntax, procedural: Procedural) -> Invocation {
        let source_use = arena.source_use(form).or(Some(form));
        let mark = arena.add_mark(MarkData::new(procedural.environment, source_use));
        Invocation { form, procedural, marks: [mark].into_iter().collect() }
    }

    /// The mark for the identifiers of templates, or with a time, for those that are put back.
    fn mark_for(
        &mut self,
        arena: &mut Arena,
        environment: Environment,
        restored_at: Option<Scope>,
    ) -> Mark {
        let is_alike =
            |data: &MarkData| data.environment == environment && data.restored_at == restored_at;
        if let Some(&mark) = self.marks.iter().find(|&&mark| is_alike(&arena[mark])) {
            return mark;
        }
        let first = self.marks[0];
        let first_of_use = restored_at.is_none().then_some(first);
        let mark =
            arena.add_mark(MarkData { environment, first_of_use, restored_at, ..arena[first] });
        self.marks.push(mark);
        mark
    }
}

/// What a bare symbol means in a transformer's result.
enum Symbols {
    /// Nothing: it is a mistake.
    Refused,
    /// The identifier with that name that no macro has renamed.
    Plain,
    /// The first identifier of the use with that name, or else one that is written like its keyword.
    OfUse { identifiers: FxHashMap<Symbol, Syntax>, keyword: Option<Identifier> },
}

/// Why a result is not syntax.
pub enum Refusal {
    BareSymbol(Symbol),
    HeapFull,
}

/// The conversion of one result.
pub struct Receiver<'a> {
    scopes: &'a Scopes,
    loans: &'a mut Loans,
    instance: &'a mut Instance,
    invocation: &'a mut Invocation,
    meter: &'a mut Meter,
    symbols: Symbols,
    /// For an identifier that begins a list of a template, where that list is.
    list_spans: FxHashMap<Syntax, Span>,
    refusal: Option<Refusal>,
}

impl<'a> Receiver<'a> {
    pub fn new(
        scopes: &'a Scopes,
        loans: &'a mut Loans,
        instance: &'a mut Instance,
        invocation: &'a mut Invocation,
        meter: &'a mut Meter,
    ) -> Receiver<'a> {
        let (symbols, list_spans) = (Symbols::Refused, FxHashMap::default());
        Receiver { scopes, loans, instance, invocation, meter, symbols, list_spans, refusal: None }
    }

    /// Takes a bare symbol for the identifier that is written so in the source.
    pub fn with_plain_symbols(self) -> Receiver<'a> {
        Receiver { symbols: Symbols::Plain, ..self }
    }

    /// Takes a bare symbol for what it would mean in a form.
    pub fn with_symbols_of(self, arena: &Arena, form: Syntax) -> Receiver<'a> {
        let mut identifiers = FxHashMap::default();
        let operands = arena.cdr(form).unwrap_or(form);
        let compounds = arena.compounds(operands).in_order;
        for part in compounds.into_iter().flat_map(|whole| arena.parts(whole)) {
            if let Some(identifier) = arena.identifier(part) {
                identifiers.entry(arena.symbol(identifier)).or_insert(part);
            }
        }
        let keyword = arena.head(form).or(arena.identifier(form));
        Receiver { symbols: Symbols::OfUse { identifiers, keyword }, ..self }
    }

    pub fn receive(self, arena: &mut Arena, result: Value) -> Result<Syntax, Refusal> {
        self.receive_knowing(arena, Seen::default(), result)
    }

    /// The same for a result that was computed from a form as plain data, of which there is a ledger.
    /// The lists of the form are themselves again, with their places, unless any has been changed.
    pub fn receive_stripped(
        self,
        arena: &mut Arena,
        result: Value,
        form: Syntax,
        ledger: Value,
    ) -> Result<Syntax, Refusal> {
        let mut entries = parts_of(ledger);
        let mut seen = Seen::default();
        for whole in arena.compounds(form).in_order {
            let Some(object) = entries.next() else { break };
            if !parts_of(object).all(|part| entries.next() == Some(part)) {
                return self.receive(arena, result);
            }
            seen.insert(object, Some(whole));
        }
        self.receive_knowing(arena, seen, result)
    }

    fn receive_knowing(
        mut self,
        arena: &mut Arena,
        mut seen: Seen,
        result: Value,
    ) -> Result<Syntax, Refusal> {
        let syntax = data::import(arena, &mut self, &mut seen, result);
        self.refusal.map_or(Ok(syntax), Err)
    }

    /// Whether syntax comes from this use of the macro, or from one that has the same bindings.
    fn is_from_here(&self, lent: Lent) -> bool {
        matches!(lent.provenance, Provenance::Use) && lent.environment == self.scopes.current()
    }

    fn identifier(&mut self, arena: &mut Arena, identifier: Identifier, lent: Lent) -> Syntax {
        let restored_at = match lent.provenance {
            Provenance::Template { .. } => None,
            Provenance::Use if self.has_moved(arena, identifier, lent) => Some(self.scopes.now()),
            Provenance::Use if arena.identifier(lent.syntax) == Some(identifier) => {
                return lent.syntax;
            }
            Provenance::Use => {
                return arena.add(Kind::Identifier(identifier), arena.place(lent.syntax));
            }
        };
        let mark = self.invocation.mark_for(arena, lent.environment, restored_at);
        let alias = arena.alias(identifier, mark);
        let place = Place { span: arena.span(lent.syntax), mark: mark.into() };
        let syntax = arena.add(Kind::Identifier(alias), place);
        if let Provenance::Template { list: Some(list) } = lent.provenance {
            self.list_spans.insert(syntax, arena.span(list));
        }
        syntax
    }

    /// Whether an identifier that was kept from an earlier use would lose its binding here.
    fn has_moved(&self, arena: &Arena, identifier: Identifier, lent: Lent) -> bool {
        if self.is_from_here(lent) {
            return false;
        }
        let there = self.scopes.denotation(arena, identifier, lent.environment);
        matches!(there, Denotation::Bound(_))
            && there != self.scopes.denotation(arena, identifier, self.scopes.current())
    }

    fn bare_symbol(&mut self, arena: &mut Arena, name: Symbol) -> Syntax {
        let identifier = match &self.symbols {
            Symbols::Refused => {
                self.refusal.get_or_insert(Refusal::BareSymbol(name));
                name.into()
            }
            Symbols::OfUse { identifiers, .. } if let Some(&known) = identifiers.get(&name) => {
                return known;
            }
            &Symbols::OfUse { keyword: Some(keyword), .. } => {
                arena.in_public_context(name, keyword)
            }
            Symbols::OfUse { keyword: None, .. } | Symbols::Plain => name.into(),
        };
        arena.add(Kind::Identifier(identifier), self.place(arena, None))
    }
}

impl Importer for Receiver<'_> {
    fn instance_and_meter(&mut self) -> (&Instance, &mut Meter) {
        (self.instance, self.meter)
    }

    /// The identifiers in a list that was kept from an earlier use are looked at one by one.
    fn open(&mut self, arena: &mut Arena, value: Value) -> Value {
        let Some(SyntaxObject { contents, lent }) = self.loans.as_object(value) else {
            return value;
        };
        if self.is_from_here(lent) || contents.as_symbol().is_some() {
            return value;
        }
        let unwrapped = Lender { arena, loans: self.loans, instance: self.instance }.unwrap(lent);
        unwrapped.unwrap_or_else(|_| {
            self.refusal = Some(Refusal::HeapFull);
            Value::NULL
        })
    }

    fn leaf(&mut self, arena: &mut Arena, value: Value) -> Syntax {
        if let Some(object) = self.loans.as_object(value) {
            return match object.identifier(arena, self.instance) {
                Some(identifier) => self.identifier(arena, identifier, object.lent),
                None => object.lent.syntax,
            };
        }
        if let Some(symbol) = value.as_symbol() {
            let name = arena.intern(self.instance.symbols.name(symbol));
            return self.bare_symbol(arena, name);
        }
        let place = self.place(arena, None);
        match constant_of(value) {
            Some(constant) => arena.add_atom(constant, place),
            None if value == Value::NULL => arena.add(Kind::Null, place),
            None => {
                let id = self.loans.hold(&mut self.instance.heap, value);
                arena.add(Kind::MacroValue(id), place)
            }
        }
    }

    fn place(&self, arena: &Arena, first_part: Option<Syntax>) -> Place {
        let known = first_part.and_then(|first| self.list_spans.get(&first).copied());
        let span = known.unwrap_or_else(|| arena.span(first_part.unwrap_or(self.invocation.form)));
        Place { span, mark: self.invocation.marks[0].into() }
    }
}

impl SyntaxObject {
    /// The identifier that this is, before any expansion has renamed it.
    pub fn identifier(self, arena: &mut Arena, instance: &Instance) -> Option<Identifier> {
        let name = instance.symbols.name(self.contents.as_symbol()?);
        let written = arena.identifier(self.lent.syntax);
        if written.is_some_and(|written| arena.name(written) == name) {
            return written;
        }
        let name = arena.intern(name);
        Some(written.map_or(name.into(), |context| arena.in_public_context(name, context)))
    }
}
