//! The patterns of `syntax-case`, and the templates of `syntax` and `quasisyntax`.
//!
//! They are checked and compiled as those of `syntax-rules` are. The result becomes literal data,
//! which `lib/syntax-case.scm` interprets and describes, so that a transformer has little code.

use cranelift_entity::SecondaryMap;
use pronk_runtime::{Constant, ConstantId};
use rustc_hash::FxHashMap;

use super::compile::{Compiler, Hole, Outside, PatternVariable};
use super::compiled::{ListPattern, PatternData, Rules, Slot, Step, Template, TemplateData};
use crate::cps::Constants;
use crate::scheme::syntax::arena::{Arena, Identifier, Kind, Syntax};
use crate::scheme::syntax::keyword::Keyword;
use crate::scheme::syntax::report::Expansion;

/// The pattern of a clause. It is the last of those in `rules`.
pub struct CasePattern {
    rules: Rules,
    pub slot_count: usize,
    /// In the order of their slots.
    pub variables: Vec<PatternVariable>,
}

/// A template. It is the last of those in `rules`.
pub struct CaseTemplate {
    rules: Rules,
    pub slot_count: usize,
    /// The pattern variables that it mentions.
    pub variables: Vec<PatternVariable>,
    pub holes: Vec<Hole>,
}

impl<'a> Compiler<'a> {
    pub fn case_pattern(mut self, literals: &[Syntax], written: Syntax) -> Expansion<CasePattern> {
        for &literal in literals {
            self.literals.insert(self.arena.binder(literal)?);
        }
        self.pattern(written, 0)?;
        let variables = self.variables_in_order();
        Ok(CasePattern { rules: self.output, slot_count: self.slot_count, variables })
    }

    /// `depth_of` tells how many ellipses follow an identifier in its pattern, if it is in any.
    pub fn case_template(
        mut self,
        written: Syntax,
        is_quasi: bool,
        depth_of: &'a dyn Fn(Identifier) -> Option<usize>,
    ) -> Expansion<CaseTemplate> {
        self.outside = Some(Outside { depth_of, level: is_quasi.then_some(0) });
        self.template(written)?;
        let variables = self.variables_in_order();
        Ok(CaseTemplate {
            rules: self.output,
            slot_count: self.slot_count,
            variables,
            holes: self.holes,
        })
    }

    fn variables_in_order(&self) -> Vec<PatternVariable> {
        let mut variables: Vec<_> = self.variables.values().copied().collect();
        variables.sort_by_key(|variable| variable.slot);
        variables
    }
}

/// `quasisyntax`.
impl Compiler<'_> {
    /// The keyword of a form that changes the level of a quasi-template.
    pub(super) fn escape(&self, form: Syntax) -> Option<Keyword> {
        self.outside?.level?;
        let head = self.arena.car(form).filter(|_| self.arena.is_list(form))?;
        let keywords = [Keyword::Quasisyntax, Keyword::Unsyntax, Keyword::UnsyntaxSplicing];
        keywords.into_iter().find(|&keyword| self.scopes.is_keyword(self.arena, head, keyword))
    }

    fn level(&self) -> u32 {
        self.outside.and_then(|outside| outside.level).unwrap_or(0)
    }

    fn set_level(&mut self, level: u32) {
        self.outside = self.outside.map(|outside| Outside { level: Some(level), ..outside });
    }

    /// A whole template that is such a form.
    pub(super) fn escape_template(
        &mut self,
        keyword: Keyword,
        written: Syntax,
    ) -> Expansion<TemplateData> {
        let outer_level = self.level();
        let level = match (keyword, self.arena.tuple(written)) {
            (Keyword::Quasisyntax, _) => outer_level + 1,
            _ if outer_level > 0 => outer_level - 1,
            (Keyword::Unsyntax, Some([_, expression])) => {
                return Ok(TemplateData::Variable(self.hole(expression)));
            }
            _ => {
                let message =
                    format!("this `{}` belongs among the elements of a list", keyword.name());
                return self.refuse(written, message);
            }
        };
        self.set_level(level);
        let list = self.list_template(written);
        self.set_level(outer_level);
        list.map(TemplateData::List)
    }

    /// The elements that an element of a list stands for, if it is evaluated.
    pub(super) fn evaluated_elements(&mut self, element: Syntax) -> Option<Vec<Template>> {
        let keyword = self
            .escape(element)
            .filter(|&keyword| keyword != Keyword::Quasisyntax && self.level() == 0)?;
        let mut templates = Vec::new();
        for &expression in &self.arena.elements(element)[1..] {
            let slot = self.hole(expression);
            let data = if keyword == Keyword::Unsyntax {
                TemplateData::Variable(slot)
            } else {
                let step = Step { sequence: slot, element: self.new_slot() };
                let element = self.output.templates.push(TemplateData::Variable(step.element));
                TemplateData::Repeat { element, steps: vec![step] }
            };
            templates.push(self.output.templates.push(data));
        }
        Some(templates)
    }

    fn hole(&mut self, expression: Syntax) -> Slot {
        let slot = self.new_slot();
        self.holes.push(Hole { slot, expression });
        slot
    }
}

/// Gives the second field of the syntax object for a piece of a pattern or a template, and for the
/// list that it begins.
pub type Sources<'a> =
    &'a mut dyn FnMut(&mut Constants, Syntax, Option<Syntax>) -> Expansion<ConstantId>;

/// Makes the data for patterns and templates.
pub struct Encoder<'a> {
    pub arena: &'a Arena,
    pub constants: &'a mut Constants,
    pub sources: Sources<'a>,
}

impl Encoder<'_> {
    /// Each pattern comes after its parts, so they can be taken in order.
    pub fn pattern(&mut self, pattern: &CasePattern) -> Expansion<ConstantId> {
        let mut encoded = SecondaryMap::with_default(Constants::NULL);
        let mut whole = Constants::NULL;
        for (id, data) in &pattern.rules.patterns {
            whole = match *data {
                PatternData::Anything => Constants::TRUE,
                PatternData::Null => Constants::NULL,
                PatternData::Variable(slot) => self.number(slot),
                PatternData::Literal(written) | PatternData::Datum(written) => {
                    self.leaf(written, None)?
                }
                PatternData::Vector(elements) => self.tagged("vector", &[encoded[elements]]),
                PatternData::List(ListPattern { ref before, ref repeated, ref after, tail }) => {
                    let mut rest =
                        self.list(after.iter().map(|&part| encoded[part]), encoded[tail]);
                    if let Some(repeated) = repeated {
                        let [start, end, after_count] =
                            [repeated.slots.start, repeated.slots.end, after.len()]
                                .map(|number| self.number(number));
                        rest = self.tagged(
                            "repeat",
                            &[encoded[repeated.element], start, end, after_count, rest],
                        );
                    }
                    self.list(before.iter().map(|&part| encoded[part]), rest)
                }
            };
            encoded[id] = whole;
        }
        Ok(whole)
    }

    /// So does each template.
    pub fn template(&mut self, template: &CaseTemplate) -> Expansion<ConstantId> {
        let templates = &template.rules.templates;
        let mut lists_begun = FxHashMap::default();
        for data in templates.values() {
            if let TemplateData::List(list) = data {
                lists_begun.extend(list.elements.first().map(|&first| (first, list.written)));
            }
        }
        let mut encoded = SecondaryMap::with_default(Constants::NULL);
        let mut whole = Constants::NULL;
        for (id, data) in templates {
            whole = match *data {
                TemplateData::Variable(slot) => self.number(slot),
                TemplateData::Identifier { written, .. } | TemplateData::Datum(written) => {
                    self.leaf(written, lists_begun.get(&id).copied())?
                }
                TemplateData::Vector { elements, .. } => {
                    self.tagged("vector", &[encoded[elements]])
                }
                TemplateData::List(ref list) => {
                    let tail = list.tail.map_or(Constants::NULL, |tail| encoded[tail]);
                    self.list(list.elements.iter().map(|&element| encoded[element]), tail)
                }
                TemplateData::Repeat { element, ref steps } => {
                    let sequences = self.numbers(steps.iter().map(|step| step.sequence));
                    let elements = self.numbers(steps.iter().map(|step| step.element));
                    self.tagged("repeat", &[encoded[element], sequences, elements])
                }
            };
            encoded[id] = whole;
        }
        Ok(whole)
    }

    /// An identifier or a literal, or any syntax that is to stay wrapped.
    pub fn leaf(&mut self, written: Syntax, list: Option<Syntax>) -> Expansion<ConstantId> {
        let contents = match self.arena[written] {
            Kind::Atom(atom) => {
                let datum = self.constants.add(self.arena[atom].clone());
                return Ok(self.tagged("datum", &[datum]));
            }
            Kind::Identifier(identifier) => {
                self.constants.add(Constant::Symbol(self.arena.name(identifier).clone()))
            }
            _ => Constants::FALSE,
        };
        let source = (self.sources)(self.constants, written, list)?;
        Ok(self.tagged("syntax", &[contents, source]))
    }

    pub fn number(&mut self, number: usize) -> ConstantId {
        self.constants.fixnum(number as i64)
    }

    pub fn numbers(&mut self, numbers: impl Iterator<Item = usize>) -> ConstantId {
        let numbers: Vec<_> = numbers.map(|number| self.number(number)).collect();
        self.list(numbers.into_iter(), Constants::NULL)
    }

    pub fn list(
        &mut self,
        elements: impl DoubleEndedIterator<Item = ConstantId>,
        tail: ConstantId,
    ) -> ConstantId {
        elements.rfold(tail, |rest, element| self.constants.add(Constant::Pair(element, rest)))
    }

    fn tagged(&mut self, tag: &str, parts: &[ConstantId]) -> ConstantId {
        let tag = self.constants.add(Constant::Symbol(tag.into()));
        self.constants.add(Constant::Vector([&[tag], parts].concat().into()))
    }
}
