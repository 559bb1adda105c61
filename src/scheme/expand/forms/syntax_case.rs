//! `syntax-case`, `syntax` and `quasisyntax`, which call the standard library with a pattern or a
//! template as data. A match gives a vector of *slots*, in which the pattern's variables live:
//!
//! ```text
//! (syntax-case form ()          (let ((slots (match-syntax form '⟨pattern⟩ 2)))
//!   ((_ a b) #'(f b a)))   =>     (if slots (fill-syntax '⟨template⟩ slots) (refuse-form form)))
//! ```

use pronk_runtime::{Constant, ConstantId};

use crate::cps::{Constants, Primitive};
use crate::scheme::expand::Expander;
use crate::scheme::expand::parts::variables::{PatternSlot, Status};
use crate::scheme::syntax::{
    Binding, CaseTemplate, Compiler, Encoder, Expansion, Identifier, Keyword, Kind, Lent, Location,
    Provenance, Special, Syntax,
};
use crate::tree::{Expression, Variable};

/// A clause that has been expanded.
struct Clause {
    slots: Variable,
    /// Gives the slots, or `#f`.
    matching: Expression,
    test: Expression,
    output: Expression,
}

/// Where a template gets the value of one of its slots.
struct Supply {
    own_slot: usize,
    /// Which of the vectors that `fill-syntax` is given.
    vector: usize,
    slot: usize,
}

/// `syntax-case`.
impl Expander {
    pub(in crate::scheme::expand) fn syntax_case(
        &mut self,
        form: Special,
        subject: Syntax,
        literals: Syntax,
        clauses: &[Syntax],
    ) -> Expansion<Expression> {
        let literals = self.list_in(form, literals)?;
        let input = self.tree.variable("form");
        let subject = self.expression(subject)?;
        let mut expanded = Vec::new();
        for &clause in clauses {
            expanded.push(self.scoped(|this| this.case_clause(form, input, &literals, clause))?);
        }
        let unmatched = self.tree.value_of(input);
        let mut choice = self.standard_call("refuse-form", vec![unmatched], form.syntax)?;
        for Clause { slots, matching, test, output } in expanded.into_iter().rev() {
            choice = self.tree.branch(test, output, choice);
            choice = self.tree.with_bindings(vec![(slots, matching)], choice);
        }
        Ok(self.tree.with_bindings(vec![(input, subject)], choice))
    }

    fn case_clause(
        &mut self,
        form: Special,
        input: Variable,
        literals: &[Syntax],
        clause: Syntax,
    ) -> Expansion<Clause> {
        let (pattern, fender, output) = match self.list_in(form, clause)?[..] {
            [pattern, output] => (pattern, None, output),
            [pattern, fender, output] => (pattern, Some(fender), output),
            _ => return Err(self.malformed(form, clause)),
        };
        let pattern = self.macro_compiler().case_pattern(literals, pattern)?;
        let encoded = self.encode(|encoder| encoder.pattern(&pattern))?;
        let operands =
            vec![self.tree.value_of(input), encoded, self.tree.count_literal(pattern.slot_count)];
        let matching = self.standard_call("match-syntax", operands, clause)?;

        let slots = self.tree.variable("slots");
        for variable in &pattern.variables {
            let location = self.bind_local(variable.written, Status::Bound)?;
            self.variables[location].pattern_slot = Some(PatternSlot {
                slots,
                slot: variable.slot as u32,
                depth: variable.depth as u32,
            });
        }
        let mut tests = vec![self.tree.value_of(slots)];
        tests.extend(self.expressions(fender.as_slice())?);
        Ok(Clause {
            slots,
            matching,
            test: self.tree.conjunction(tests),
            output: self.expression(output)?,
        })
    }

    /// Fails for a pattern variable, which has no value of its own.
    pub(in crate::scheme::expand) fn refuse_pattern_variable(
        &self,
        mention: Syntax,
        location: Location,
    ) -> Expansion<()> {
        let data = &self.variables[location];
        if data.pattern_slot.is_none() {
            return Ok(());
        }
        let message = format!("the pattern variable `{}` is outside a template", data.name);
        Err(self.syntax.error(mention, message).with_help(format!("write #'{}", data.name)).into())
    }
}

/// `syntax` and `quasisyntax`.
impl Expander {
    pub(in crate::scheme::expand) fn template(
        &mut self,
        form: Special,
        written: Syntax,
    ) -> Expansion<Expression> {
        let (arena, scopes, variables) = (&self.syntax, &self.scopes, &self.variables);
        let depth_of = |identifier| match scopes.lookup(arena, identifier).entry?.binding {
            Binding::Variable(location) => Some(variables[location].pattern_slot?.depth as usize),
            _ => None,
        };
        let is_quasi = form.keyword == Keyword::Quasisyntax;
        let template = Compiler::new(arena, scopes, &mut self.meter)
            .case_template(written, is_quasi, &depth_of)?;
        if let (Some(_), [variable]) = (self.syntax.identifier(written), &template.variables[..]) {
            let PatternSlot { slots, slot, .. } = self.pattern_slot(variable.written)?;
            let operands = [self.tree.value_of(slots), self.tree.count_literal(slot as usize)];
            let site = self.site(written, None);
            return Ok(self.tree.primitive(Primitive::VectorRef, operands, site));
        }

        let mut operands = Vec::new();
        let supplies = self.supplies(&template, form.syntax, &mut operands)?;
        let plan = self.encode(|encoder| {
            let supplies =
                supplies.iter().flat_map(|supply| [supply.own_slot, supply.vector, supply.slot]);
            let parts = [encoder.template(&template)?, encoder.number(template.slot_count)];
            let supplies = encoder.numbers(supplies);
            Ok(encoder.list(parts.into_iter(), supplies))
        })?;
        operands.insert(0, plan);
        self.standard_call("fill-syntax", operands, form.syntax)
    }

    fn pattern_slot(&mut self, mention: Syntax) -> Expansion<PatternSlot> {
        let Some(Binding::Variable(location)) = self.resolve_syntax(mention) else {
            unreachable!("the template has found it to be a pattern variable")
        };
        self.check_phase(mention, location)?;
        Ok(self.variables[location].pattern_slot.expect("it is a pattern variable"))
    }

    /// Makes the vectors that a template is filled from: the slots of some clauses, and then the
    /// values of its own expressions.
    fn supplies(
        &mut self,
        template: &CaseTemplate,
        form: Syntax,
        vectors: &mut Vec<Expression>,
    ) -> Expansion<Vec<Supply>> {
        let mut supplies = Vec::new();
        let mut clauses = Vec::new();
        for variable in &template.variables {
            let PatternSlot { slots, slot, .. } = self.pattern_slot(variable.written)?;
            let vector = clauses.iter().position(|&known| known == slots).unwrap_or_else(|| {
                clauses.push(slots);
                vectors.push(self.tree.value_of(slots));
                clauses.len() - 1
            });
            supplies.push(Supply { own_slot: variable.slot, vector, slot: slot as usize });
        }
        let mut values = Vec::new();
        for (slot, hole) in template.holes.iter().enumerate() {
            values.push(self.expression(hole.expression)?);
            supplies.push(Supply { own_slot: hole.slot, vector: vectors.len(), slot });
        }
        if !values.is_empty() {
            let site = self.site(form, None);
            vectors.push(self.tree.primitive(Primitive::Vector, values, site));
        }
        Ok(supplies)
    }
}

/// Syntax objects in literals.
impl Expander {
    /// The literal from which `fill-template` makes a syntax object that stands for some syntax.
    pub(in crate::scheme::expand) fn wrapped_template(
        &mut self,
        syntax: Syntax,
    ) -> Expansion<Expression> {
        self.encode(|encoder| encoder.leaf(syntax, None))
    }

    /// For the macro instance, a piece of a template is lent. For the program, an identifier has only
    /// a list of the uses of macros that have renamed it.
    fn encode(
        &mut self,
        work: impl FnOnce(&mut Encoder) -> Expansion<ConstantId>,
    ) -> Expansion<Expression> {
        self.keep_syntax();
        let (arena, loans, for_macros) =
            (&self.syntax, &mut self.macro_instance.loans, &mut self.unit.for_macros);
        let mut sources = |constants: &mut Constants, syntax, list| {
            if let Some(unit) = for_macros {
                let provenance = Provenance::Template { list };
                let loan = loans.lend(Lent { syntax, environment: unit.environment, provenance });
                unit.loans.push(loan);
                return Ok(constants.fixnum(loan.ticket()));
            }
            let identifier: Identifier = arena.identifier(syntax).ok_or_else(|| {
                arena.error(
                    syntax,
                    "outside a transformer, a pattern or a template must have a written form",
                )
            })?;
            let mut uses = Constants::NULL;
            for mark in arena.uses_behind(identifier) {
                let number = constants.fixnum(mark.as_u32().into());
                uses = constants.add(Constant::Pair(number, uses));
            }
            Ok(uses)
        };
        let constants = &mut self.tree.tables().constants;
        let constant = work(&mut Encoder { arena, constants, sources: &mut sources })?;
        Ok(self.tree.constant(constant))
    }

    /// A literal of a transformer that holds objects which another transformer has made, if it does.
    pub(super) fn quote_with_values(&mut self, datum: Syntax) -> Expansion<Option<Expression>> {
        let arena = &self.syntax;
        let compounds = arena.compounds(datum).in_order;
        let mut parts = compounds.into_iter().flat_map(|whole| arena.parts(whole)).chain([datum]);
        if !parts.any(|part| matches!(arena[part], Kind::MacroValue(_))) {
            return Ok(None);
        }
        let wrapped = self.wrapped_template(datum)?;
        self.standard_call("quoted-objects", vec![wrapped], datum).map(Some)
    }
}
