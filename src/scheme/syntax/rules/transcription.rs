//! Filling in the template of the rule that a use of a macro has chosen.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::compiled::{ListTemplate, Rules, Slot, Step, Template, TemplateData};
use super::matching::{Choice, Matched};
use crate::scheme::syntax::arena::{Arena, Identifier, Kind, Mark, Place, Syntax};
use crate::scheme::syntax::environment::Module;
use crate::scheme::syntax::meter::{Meter, Metered};
use crate::scheme::syntax::report::Expansion;

/// How many of an identifier's marks cost one step, for the lookups that will pass through them.
const MARKS_PER_STEP: usize = 4;

impl Rules {
    /// What a use expands to. The identifiers of the template are renamed with `mark`.
    pub fn transcribe(
        &self,
        arena: &mut Arena,
        meter: &mut Meter,
        choice: Choice,
        mark: Mark,
    ) -> Expansion<Syntax> {
        let mut transcriber = Transcriber {
            rules: self,
            arena,
            meter,
            form: choice.form,
            slots: choice.slots,
            mark,
            aliases: FxHashMap::default(),
            output: Vec::new(),
        };
        transcriber.fill(choice.template)
    }
}

struct Transcriber<'a> {
    rules: &'a Rules,
    arena: &'a mut Arena,
    meter: &'a mut Meter,
    /// The use of the macro.
    form: Syntax,
    slots: Vec<Matched>,
    mark: Mark,
    aliases: FxHashMap<Identifier, Identifier>,
    /// The elements of all the lists that are being built.
    output: Vec<Syntax>,
}

impl Metered for Transcriber<'_> {
    fn meter_and_arena(&mut self) -> (&mut Meter, &Arena) {
        (self.meter, self.arena)
    }
}

impl Transcriber<'_> {
    /// The place of what a part of the template makes. Code from the standard library's macros is
    /// placed at their use, where the program can see it.
    fn place_for(&self, written: Syntax) -> Place {
        let is_standard = self.rules.environment.module == Module::STANDARD;
        let span = self.arena.span(if is_standard { self.form } else { written });
        Place { span, mark: self.mark.into() }
    }

    fn fill(&mut self, template: Template) -> Expansion<Syntax> {
        self.spend(1, self.form)?;
        let rules = self.rules;
        Ok(match rules.templates[template] {
            TemplateData::Variable(slot) => match self.slots[slot] {
                Matched::One(syntax) => syntax,
                _ => unreachable!("a variable is inside an ellipsis for each of its own"),
            },
            TemplateData::Identifier { identifier, written } => {
                self.spend(self.arena.mark_count(identifier) / MARKS_PER_STEP, self.form)?;
                let alias = self.aliases.entry(identifier);
                let alias = *alias.or_insert_with(|| self.arena.rename(identifier, self.mark));
                self.arena.add(Kind::Identifier(alias), self.place_for(written))
            }
            TemplateData::Datum(syntax) => syntax,
            TemplateData::Vector { elements, written } => {
                let elements = self.fill(elements)?;
                self.arena.add(Kind::Vector(elements), self.place_for(written))
            }
            TemplateData::List(ref list) => self.nested(self.form, |this| this.fill_list(list))?,
            TemplateData::Repeat { .. } => unreachable!("only an element of a list repeats"),
        })
    }

    fn fill_list(&mut self, list: &ListTemplate) -> Expansion<Syntax> {
        let mut elements = &list.elements[..];
        let mut tail = None;
        if let (Some((&last, others)), None) = (elements.split_last(), list.tail)
            && let Some(shared) = self.unchanged_list(last)
        {
            elements = others;
            tail = Some(shared);
        }
        let start = self.output.len();
        for &element in elements {
            self.push_elements(element)?;
        }
        let place = self.place_for(list.written);
        if let Some(template) = list.tail {
            tail = Some(self.fill(template)?);
        } else if let Some(shared) = tail
            && self.output.len() == start
        {
            // The first pair is new, because it says where the list was made.
            return Ok(self.arena.add(self.arena[shared], place));
        }
        let filled = self.arena.add_list(&self.output[start..], tail, place);
        self.output.truncate(start);
        Ok(filled)
    }

    /// The list that matched `rest ...`, if this template is `rest ...` again.
    fn unchanged_list(&self, template: Template) -> Option<Syntax> {
        let TemplateData::Repeat { element, steps } = &self.rules.templates[template] else {
            return None;
        };
        match (&self.rules.templates[*element], &self.slots[steps[0].sequence]) {
            (TemplateData::Variable(_), &Matched::Elements(list)) => Some(list),
            _ => None,
        }
    }

    /// Adds what one element of a template makes to the list that is being built.
    fn push_elements(&mut self, template: Template) -> Expansion<()> {
        let rules = self.rules;
        if let TemplateData::Repeat { element, steps } = &rules.templates[template] {
            return self.push_repeated(*element, steps);
        }
        let element = self.fill(template)?;
        self.output.push(element);
        Ok(())
    }

    fn push_repeated(&mut self, element: Template, steps: &[Step]) -> Expansion<()> {
        let sequences: Vec<_> = steps.iter().map(|step| self.sequence(step.sequence)).collect();
        let count = sequences[0].len();
        if let Some(other) = sequences.iter().find(|sequence| sequence.len() != count) {
            let other = other.len();
            let message =
                format!("one ellipsis of this macro repeats both {count} and {other} forms");
            return Err(self.arena.error(self.form, message).into());
        }
        for index in 0..count {
            self.spend(1, self.form)?;
            for (step, sequence) in steps.iter().zip(&sequences) {
                self.slots[step.element] = sequence[index].clone();
            }
            self.push_elements(element)?;
        }
        Ok(())
    }

    fn sequence(&self, slot: Slot) -> Rc<[Matched]> {
        match &self.slots[slot] {
            Matched::Many(sequence) => sequence.clone(),
            &Matched::Elements(list) => {
                self.arena.elements(list).into_iter().map(Matched::One).collect()
            }
            Matched::One(_) => unreachable!("an ellipsis steps only through what repeats"),
        }
    }
}
