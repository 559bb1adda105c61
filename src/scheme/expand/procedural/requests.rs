//! What a transformer can ask of the expander.
//!
//! | Request | Answer |
//! |---|---|
//! | `(unwrap object)` | The list or the vector that a syntax object stands for, with its elements wrapped |
//! | `(datum object)` | What it stands for, as plain data |
//! | `(strip object aliases?)` | A pair of that and its ledger. Renamed identifiers may stay as they are |
//! | `(wrap datum object ledger aliases?)` | A syntax object for data that were computed from those |
//! | `(same-name? one other)` | `bound-identifier=?` |
//! | `(same-meaning? one other)` | `free-identifier=?` |
//! | `(meaning identifier)` | A number that is the same for identifiers that are `free-identifier=?` |
//! | `(transformer identifier)` | The transformer of a procedural macro, or `#f` |
//! | `(variable identifier)` | A thunk that gives the value of a name that was unbound at first |
//! | `(standard name)` | The same for a definition of the standard library |
//! | `(place object)` | A list of its file, line and column, or `#f` |
//! | `(violation message form subform)` | None: the use of the macro is refused |
//!
//! `evaluation` and `outside` have more.

use pronk_runtime::places::line_and_column;
use pronk_runtime::{Outcome, Value, printer};

use crate::scheme::expand::Expander;
use crate::scheme::expand::forms::Procedure;
use crate::scheme::syntax::{
    Aliases, Binding, Denotation, Expansion, Identifier, Invocation, Kind, Lent, Location, Metered,
    Provenance, Syntax, Transformer, text_of,
};
use crate::source::Diagnostic;
use crate::tree::Definition;

/// An identifier that a transformer holds.
#[derive(Clone, Copy)]
struct HeldIdentifier {
    identifier: Identifier,
    lent: Lent,
}

impl Expander {
    /// The continuation is kept up to date, if other code has to run first.
    pub(super) fn answer(
        &mut self,
        invocation: &mut Invocation,
        verb: Value,
        operands: &[Value],
        continuation: &mut Value,
    ) -> Expansion<Value> {
        let symbols = &self.macro_instance.machine().instance().symbols;
        let verb = symbols.name(verb.as_symbol().expect("the library names each request")).clone();
        let answer = match (&*verb, operands) {
            ("unwrap", &[object]) => {
                let lent = self.lent(invocation, object)?;
                self.lender().unwrap(lent)
            }
            ("datum", &[object]) => {
                let lent = self.lent(invocation, object)?;
                self.lender().strip(lent, Aliases::Stripped).map(|stripped| stripped.datum)
            }
            ("strip", &[object, keeps_aliases]) => {
                self.strip(invocation, object, keeps_aliases.is_true())?
            }
            ("wrap", &[datum, object, ledger, keeps_aliases]) => {
                self.wrap(invocation, datum, object, ledger, keeps_aliases.is_true())?
            }
            ("same-name?", &[one, other]) => {
                let (one, other) = (self.held(invocation, one)?, self.held(invocation, other)?);
                let is_of_use =
                    |held: HeldIdentifier| matches!(held.lent.provenance, Provenance::Use);
                Ok(Value::boolean(
                    self.syntax.as_bound(one.identifier) == self.syntax.as_bound(other.identifier)
                        && is_of_use(one) == is_of_use(other),
                ))
            }
            ("same-meaning?", &[one, other]) => Ok(Value::boolean(
                self.meaning(invocation, one)? == self.meaning(invocation, other)?,
            )),
            ("meaning", &[identifier]) => {
                let meaning = self.meaning(invocation, identifier)?;
                let meanings = &mut self.macro_instance.meanings;
                let count = meanings.len();
                Ok(Value::index(*meanings.entry(meaning).or_insert(count)))
            }
            ("place", &[object]) => {
                let lent = self.lent(invocation, object)?;
                self.place_of(lent.syntax)
            }
            ("violation", &[message, form, subform]) => {
                return Err(self.violation(invocation, message, form, subform));
            }
            ("recall", []) => self.recall_observation(),
            ("observed", &[result]) => Ok(self.note_observation(result)),
            ("replaying?", []) => Ok(Value::boolean(self.files.sources().is_replaying())),
            _ => {
                let (loans, instance) = self.macro_instance.loans_and_instance();
                let held = loans.hold(&mut instance.heap, *continuation);
                let answer = self.answer_by_running(invocation, &verb, operands);
                let (loans, instance) = self.macro_instance.loans_and_instance();
                *continuation = loans.release(&mut instance.heap, held);
                return answer;
            }
        };
        self.within_heap(invocation, answer)
    }

    fn answer_by_running(
        &mut self,
        invocation: &mut Invocation,
        verb: &str,
        operands: &[Value],
    ) -> Expansion<Value> {
        match (verb, operands) {
            ("transformer", &[identifier]) => self.transformer_of(invocation, identifier),
            ("variable", &[identifier]) => self.late_variable(invocation, identifier),
            ("standard", &[name]) => {
                let symbols = &self.macro_instance.machine().instance().symbols;
                let name = self
                    .syntax
                    .intern(symbols.name(name.as_symbol().expect("the library gives a name")));
                let Some(Binding::Variable(location)) = self.standard_binding(name) else {
                    unreachable!("the library names its own variables")
                };
                self.thunk_for(invocation, location, invocation.form)
            }
            _ => self.answer_for_eval(invocation, verb, operands),
        }
    }

    fn lent(&self, invocation: &Invocation, object: Value) -> Expansion<Lent> {
        match self.macro_instance.loans.as_object(object) {
            Some(object) => Ok(object.lent),
            None => self.refuse(invocation.form, "the transformer has a damaged syntax object"),
        }
    }

    fn held(&mut self, invocation: &Invocation, object: Value) -> Expansion<HeldIdentifier> {
        let lent = self.lent(invocation, object)?;
        let (loans, instance) = self.macro_instance.loans_and_instance();
        let identifier = loans
            .as_object(object)
            .and_then(|object| object.identifier(&mut self.syntax, instance));
        Ok(HeldIdentifier {
            identifier: identifier.expect("the library checks for an identifier"),
            lent,
        })
    }

    fn meaning(&mut self, invocation: &Invocation, object: Value) -> Expansion<Denotation> {
        let HeldIdentifier { identifier, lent } = self.held(invocation, object)?;
        Ok(self.scopes.denotation(&self.syntax, identifier, lent.environment))
    }

    fn binding_of_held(&mut self, held: HeldIdentifier) -> Option<Binding> {
        let outer = self.scopes.go_to(held.lent.environment);
        let binding = self.resolve(held.identifier);
        self.scopes.go_to(outer);
        binding
    }

    fn strip(
        &mut self,
        invocation: &Invocation,
        object: Value,
        keeps_aliases: bool,
    ) -> Expansion<Outcome> {
        let lent = self.lent(invocation, object)?;
        let stripped = self
            .lender()
            .strip(lent, if keeps_aliases { Aliases::Kept } else { Aliases::Stripped });
        let stripped = self.within_heap(invocation, stripped)?;
        self.spend(stripped.compounds.len(), invocation.form)?;
        let instance = self.macro_instance.machine().instance();
        Ok(stripped.ledger(instance).map(|ledger| instance.heap.cons(stripped.datum, ledger)))
    }

    fn wrap(
        &mut self,
        invocation: &mut Invocation,
        datum: Value,
        object: Value,
        ledger: Value,
        keeps_aliases: bool,
    ) -> Expansion<Outcome> {
        let lent = self.lent(invocation, object)?;
        let syntax = self.receive_syntax(invocation, |receiver, arena| {
            let receiver = match keeps_aliases {
                true => receiver.with_plain_symbols(),
                false => receiver.with_symbols_of(arena, lent.syntax),
            };
            receiver.receive_stripped(arena, datum, lent.syntax, ledger)
        })?;
        Ok(self.lender().wrap(Lent { syntax, ..lent }))
    }

    fn place_of(&mut self, syntax: Syntax) -> Outcome {
        let span = self.syntax.span(syntax);
        if self.files.is_hidden(span) {
            return Ok(Value::FALSE);
        }
        let file = self.files.sources().file(span.file);
        let (line, column) = line_and_column(&file.text, span.start as usize);
        let heap = &mut self.macro_instance.machine().instance().heap;
        let parts = [heap.text(&file.name)?, Value::index(line), Value::index(column)];
        Ok(heap.list(parts.into_iter(), Value::NULL))
    }

    fn transformer_of(&mut self, invocation: &mut Invocation, object: Value) -> Expansion<Value> {
        let held = self.held(invocation, object)?;
        let Some(Binding::Macro(id)) = self.binding_of_held(held) else { return Ok(Value::FALSE) };
        let Transformer::Procedure(procedural) = self.macros[id] else { return Ok(Value::FALSE) };
        self.evaluate_transformer(invocation, procedural.value)?;
        Ok(self.macro_instance.value(procedural.value))
    }

    fn late_variable(&mut self, invocation: &mut Invocation, object: Value) -> Expansion<Value> {
        let held = self.held(invocation, object)?;
        match self.binding_of_held(held) {
            Some(Binding::Variable(location)) => {
                self.thunk_for(invocation, location, held.lent.syntax)
            }
            _ => Err(self.not_a_helper(invocation, held)),
        }
    }

    /// A procedure that gives the latest value of a variable.
    fn thunk_for(
        &mut self,
        invocation: &mut Invocation,
        location: Location,
        mention: Syntax,
    ) -> Expansion<Value> {
        let drafted = self.draft(|this| {
            this.check_phase(mention, location)?;
            let body = this.reference(location, this.syntax.position(mention));
            let thunk =
                this.fixed_lambda(mention, None, Procedure { parameters: Vec::new(), body });
            Ok(vec![Definition::effect(thunk)])
        })?;
        self.evaluate_draft(invocation, drafted.draft)
    }

    #[cold]
    fn not_a_helper(&mut self, invocation: &Invocation, held: HeldIdentifier) -> Box<Diagnostic> {
        let is_unbound = matches!(self.binding_of_held(held), None | Some(Binding::Unbound(_)));
        self.macro_instance.has_met_unbound_name = is_unbound;
        let advice = self.unbound_use(held.lent.syntax, held.identifier, 0).advice;
        let name = self.syntax.name(held.identifier);
        let message = match is_unbound {
            true => format!("unbound name `{name}`"),
            false => format!("the macro `{name}` is defined after the transformer that uses it"),
        };
        let mut error = self.syntax.error(held.lent.syntax, message);
        error.help.extend(advice.filter(|_| is_unbound));
        self.showing_use(invocation, error).into()
    }
}

/// `syntax-violation`.
impl Expander {
    #[cold]
    fn violation(
        &mut self,
        invocation: &mut Invocation,
        message: Value,
        form: Value,
        subform: Value,
    ) -> Box<Diagnostic> {
        let culprit = if subform.is_true() { subform } else { form };
        let mut message = text_of(message).unwrap_or_default();
        let received = self.receive_syntax(invocation, |receiver, arena| {
            receiver.with_plain_symbols().receive(arena, culprit)
        });
        let Ok(syntax) = received else {
            return self.syntax.error(invocation.form, message).into();
        };
        // The source shows a piece of syntax well enough, if it is there.
        let is_shown = self.macro_instance.loans.as_object(culprit).is_some()
            && !self.files.is_hidden(self.syntax.span(syntax));
        if let Kind::MacroValue(_) = self.syntax[syntax] {
            message = format!(
                "{message}: {}",
                printer::written(self.macro_instance.machine().instance(), culprit)
            );
        } else if !is_shown && culprit.is_true() {
            message = format!("{message}: {}", self.syntax.describe(syntax));
        }
        self.showing_use(invocation, self.syntax.error(syntax, message)).into()
    }

    /// Has an error show the use of the macro, unless it does already or is inside that.
    fn showing_use(&self, invocation: &Invocation, error: Diagnostic) -> Diagnostic {
        let form = self.syntax.source_use(invocation.form).unwrap_or(invocation.form);
        let whole = self.syntax.span(form);
        let is_inside = error.span.is_some_and(|span| {
            span.file == whole.file && (whole.start..=whole.end).contains(&span.start)
        });
        if is_inside || !error.related.is_empty() {
            return error;
        }
        let keyword = self.syntax.describe(self.syntax.car(form).unwrap_or(form));
        error.with_related(whole, format!("in this use of `{keyword}`"))
    }
}
