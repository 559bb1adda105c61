//! The templates of `syntax-rules`: compiling them, and filling them in.
//!
//! A variable that `n` ellipses follow in the pattern is stepped through by the innermost `n` that
//! follow it in the template. Each step has a slot of its own, so `((a b ...) ...)` and even
//! `((a a ...) ...)` work when neither variable is nested.

use std::rc::Rc;

use cranelift_entity::entity_impl;
use rustc_hash::FxHashMap;

use super::pattern::Match;
use super::{Compiler, Ellipsis, Rules};
use crate::scheme::expander::{Expander, Expansion};
use crate::scheme::scope::Module;
use crate::scheme::syntax::{Identifier, Kind, Mark, Place, Syntax};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Template(u32);
entity_impl!(Template, "template");

/// The slots that one ellipsis steps through, each with the slot that holds the current element.
pub(super) type Repetition = Vec<(usize, usize)>;

/// Those that make new syntax have the syntax that they were written as, for its place.
pub(super) enum TemplateData {
    /// With its slot.
    Variable(usize),
    Identifier(Identifier, Syntax),
    Datum(Syntax),
    /// Any number of elements of the list that it is in.
    Repeat(Template, Repetition),
    List {
        elements: Vec<Template>,
        tail: Option<Template>,
        source: Syntax,
    },
    /// With the template for the list of its elements.
    Vector(Template, Syntax),
}

/// The filling in of one template.
struct Transcription<'rules> {
    rules: &'rules Rules,
    slots: Vec<Match>,
    /// The use of the macro.
    form: Syntax,
    mark: Mark,
    aliases: FxHashMap<Identifier, Identifier>,
    /// The elements of all the lists that are being built.
    output: Vec<Syntax>,
}

impl Expander<'_> {
    pub(super) fn compile_template(
        &mut self,
        compiler: &mut Compiler,
        syntax: Syntax,
    ) -> Expansion<Template> {
        if let Some([ellipsis, escaped]) = self.syntax.tuple(syntax)
            && self.is_ellipsis(compiler, ellipsis)
        {
            let outer = std::mem::replace(&mut compiler.ellipsis, Ellipsis::Escaped);
            let template = self.compile_template(compiler, escaped);
            compiler.ellipsis = outer;
            return template;
        }
        let data = self.nested(syntax, |this| match this.syntax[syntax] {
            Kind::Identifier(identifier) => this.compile_identifier(compiler, syntax, identifier),
            Kind::Null | Kind::Pair(..) => this.compile_elements(compiler, syntax),
            Kind::Vector(list) => {
                Ok(TemplateData::Vector(this.compile_template(compiler, list)?, syntax))
            }
            Kind::Atom(_) | Kind::Cycle(_) | Kind::Embedded(_) => Ok(TemplateData::Datum(syntax)),
        })?;
        Ok(compiler.output.templates.push(data))
    }

    fn compile_identifier(
        &mut self,
        compiler: &mut Compiler,
        syntax: Syntax,
        identifier: Identifier,
    ) -> Expansion<TemplateData> {
        if self.is_ellipsis(compiler, syntax) {
            return Err(self.error(syntax, "this ellipsis follows no template").into());
        }
        let Some(&(mut slot, depth)) = compiler.variables.get(&identifier) else {
            return Ok(TemplateData::Identifier(identifier, syntax));
        };
        let Some(outermost) = compiler.repetitions.len().checked_sub(depth) else {
            let name = self.syntax.name(identifier);
            let message = format!("fewer ellipses follow `{name}` here than in the pattern");
            return Err(self.error(syntax, message).into());
        };
        for level in outermost..compiler.repetitions.len() {
            let known =
                compiler.repetitions[level].iter().find(|&&(from, _)| from == slot).copied();
            (_, slot) = known.unwrap_or_else(|| {
                let step = (slot, compiler.new_slot());
                compiler.repetitions[level].push(step);
                step
            });
        }
        Ok(TemplateData::Variable(slot))
    }

    fn compile_elements(
        &mut self,
        compiler: &mut Compiler,
        source: Syntax,
    ) -> Expansion<TemplateData> {
        let (written, tail) = self.syntax.elements_and_tail(source);
        let mut written = written.into_iter().peekable();
        let mut elements = Vec::new();
        while let Some(element) = written.next() {
            let mut ellipses = Vec::new();
            while let Some(ellipsis) = written.next_if(|&next| self.is_ellipsis(compiler, next)) {
                ellipses.push(ellipsis);
                compiler.repetitions.push(Repetition::new());
                self.check_ellipsis_depth(compiler.repetitions.len(), ellipsis)?;
            }
            let mut template = self.compile_template(compiler, element)?;
            for ellipsis in ellipses {
                let steps = compiler.repetitions.pop().filter(|steps| !steps.is_empty());
                let steps = steps.ok_or_else(|| {
                    self.error(
                        ellipsis,
                        "no pattern variable before this ellipsis repeats so deeply",
                    )
                })?;
                template = compiler.output.templates.push(TemplateData::Repeat(template, steps));
            }
            elements.push(template);
        }
        let is_dotted = self.syntax[tail] != Kind::Null;
        let tail = is_dotted.then(|| self.compile_template(compiler, tail)).transpose()?;
        Ok(TemplateData::List { elements, tail, source })
    }

    pub(super) fn transcribe(
        &mut self,
        rules: &Rules,
        template: Template,
        slots: Vec<Match>,
        form: Syntax,
        mark: Mark,
    ) -> Expansion<Syntax> {
        let (aliases, output) = Default::default();
        self.fill_one(&mut Transcription { rules, slots, form, mark, aliases, output }, template)
    }

    /// Code from the standard library's macros is placed at their use, where the program can see
    /// it.
    fn place_for(&self, state: &Transcription, source: Syntax) -> Place {
        let is_standard = state.rules.environment.module == Module::STANDARD;
        let span = self.syntax.span(if is_standard { state.form } else { source });
        Place { span, mark: state.mark.into() }
    }

    fn fill_one(&mut self, state: &mut Transcription, template: Template) -> Expansion<Syntax> {
        self.spend(1, state.form)?;
        Ok(match state.rules.templates[template] {
            TemplateData::Variable(slot) => match state.slots[slot] {
                Match::One(syntax) => syntax,
                _ => unreachable!("a variable is inside an ellipsis for each of its own"),
            },
            TemplateData::Identifier(original, source) => {
                self.spend(self.syntax.mark_count(original) / 4, state.form)?;
                let alias = state.aliases.entry(original);
                let alias = *alias.or_insert_with(|| self.syntax.rename(original, state.mark));
                self.syntax.add(Kind::Identifier(alias), self.place_for(state, source))
            }
            TemplateData::Datum(syntax) => syntax,
            TemplateData::Vector(list, source) => {
                let list = self.fill_one(state, list)?;
                self.syntax.add(Kind::Vector(list), self.place_for(state, source))
            }
            TemplateData::List { ref elements, tail, source } => {
                self.nested(state.form, |this| this.fill_list(state, elements, tail, source))?
            }
            TemplateData::Repeat(..) => unreachable!("only an element of a list repeats"),
        })
    }

    fn fill_list(
        &mut self,
        state: &mut Transcription,
        elements: &[Template],
        tail: Option<Template>,
        source: Syntax,
    ) -> Expansion<Syntax> {
        let shared = match elements {
            [_, .., last] if tail.is_none() => state.unchanged_list(*last),
            _ => None,
        };
        let start = state.output.len();
        for &element in &elements[..elements.len() - usize::from(shared.is_some())] {
            self.fill_elements(state, element)?;
        }
        let tail = tail.map(|tail| self.fill_one(state, tail)).transpose()?.or(shared);
        let list =
            self.syntax.add_list(&state.output[start..], tail, self.place_for(state, source));
        state.output.truncate(start);
        Ok(list)
    }

    /// Adds what one element of a template makes to the list that is being built.
    fn fill_elements(&mut self, state: &mut Transcription, template: Template) -> Expansion<()> {
        let TemplateData::Repeat(body, steps) = &state.rules.templates[template] else {
            let element = self.fill_one(state, template)?;
            state.output.push(element);
            return Ok(());
        };
        let column = |&(from, _): &(usize, usize)| -> Rc<[Match]> {
            match &state.slots[from] {
                Match::Many(matches) => matches.clone(),
                &Match::Elements(list) => {
                    self.syntax.elements_and_tail(list).0.into_iter().map(Match::One).collect()
                }
                Match::One(_) => unreachable!("an ellipsis steps only through what repeats"),
            }
        };
        let columns: Vec<_> = steps.iter().map(column).collect();
        let count = columns[0].len();
        if let Some(other) = columns.iter().find(|column| column.len() != count) {
            let other = other.len();
            let message =
                format!("one ellipsis of this macro repeats both {count} and {other} forms");
            return Err(self.error(state.form, message).into());
        }
        for index in 0..count {
            self.spend(1, state.form)?;
            for (&(_, to), column) in steps.iter().zip(&columns) {
                state.slots[to] = column[index].clone();
            }
            self.fill_elements(state, *body)?;
        }
        Ok(())
    }
}

impl Transcription<'_> {
    /// The list that matched `rest ...`, if this template is `rest ...` again.
    fn unchanged_list(&self, template: Template) -> Option<Syntax> {
        let TemplateData::Repeat(body, steps) = &self.rules.templates[template] else {
            return None;
        };
        match (&self.rules.templates[*body], &self.slots[steps[0].0]) {
            (TemplateData::Variable(_), &Match::Elements(list)) => Some(list),
            _ => None,
        }
    }
}
