//! Macros: `syntax-rules`, and the forms that bind local ones.

mod pattern;
mod template;

use std::rc::Rc;

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::{FxHashMap, FxHashSet};

use self::pattern::{Match, Pattern, PatternData};
use self::template::{Repetition, Template, TemplateData};
use super::expander::{Expander, Expansion};
use super::keyword::{Keyword, Special};
use super::scope::{Binding, Environment, Module};
use super::syntax::{Identifier, MarkData, Syntax};
use crate::tree::Expression;

/// How many ellipses may follow one part of a pattern or a template, counting the outer ones.
const ELLIPSIS_LIMIT: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Macro(u32);
entity_impl!(Macro, "macro");

/// A compiled macro.
pub(super) struct Rules {
    /// Where it was defined.
    environment: Environment,
    rules: Vec<Rule>,
    patterns: PrimaryMap<Pattern, PatternData>,
    templates: PrimaryMap<Template, TemplateData>,
}

struct Rule {
    /// The pattern as it was written.
    source: Syntax,
    /// For what follows the keyword.
    pattern: Pattern,
    template: Template,
    /// One for each pattern variable, and one for each time that a template steps through one.
    slot_count: usize,
}

/// What is known while the rules of a macro are compiled.
struct Compiler {
    output: Rules,
    ellipsis: Ellipsis,
    literals: FxHashSet<Identifier>,
    /// The slot of each variable of the current rule, and how many ellipses follow it.
    variables: FxHashMap<Identifier, (usize, usize)>,
    slot_count: usize,
    /// The ellipses around the current part of the template, outermost first.
    repetitions: Vec<Repetition>,
}

#[derive(Clone, Copy)]
enum Ellipsis {
    Usual,
    Custom(Identifier),
    /// Inside `(... template)`.
    Escaped,
}

impl Compiler {
    fn new(environment: Environment, ellipsis: Ellipsis) -> Compiler {
        let (rules, patterns, templates, literals, variables, repetitions) = Default::default();
        let output = Rules { environment, rules, patterns, templates };
        Compiler { output, ellipsis, literals, variables, slot_count: 0, repetitions }
    }

    fn new_slot(&mut self) -> usize {
        self.slot_count += 1;
        self.slot_count - 1
    }
}

impl Expander<'_> {
    /// What `define-syntax` and its kin bind a keyword to.
    pub(super) fn transformer(&mut self, mut syntax: Syntax) -> Expansion<Binding> {
        while let Some(Binding::Macro(rules)) = self.resolve_head(syntax) {
            syntax = self.use_macro(rules, syntax)?;
        }
        let other_keyword = self.syntax.identifier(syntax).and_then(|it| self.resolve(it));
        if let Some(binding @ (Binding::Macro(_) | Binding::Keyword(_))) = other_keyword {
            return Ok(binding);
        }
        let form = Special { keyword: Keyword::SyntaxRules, syntax };
        if self.resolve_head(syntax) != Some(Binding::Keyword(form.keyword)) {
            return Err(self.error(syntax, "expected a `syntax-rules` form").into());
        }
        let operands = self.operands(form)?;
        let ellipsis = operands.first().and_then(|&first| self.syntax.identifier(first));
        let [literals, ref rules @ ..] = operands[usize::from(ellipsis.is_some())..] else {
            return Err(self.malformed(form, syntax));
        };
        let literals = self.list_in(form, literals)?;
        self.compile_rules(form, ellipsis, &literals, rules).map(Binding::Macro)
    }

    pub(super) fn compile_rules(
        &mut self,
        form: Special,
        ellipsis: Option<Identifier>,
        literals: &[Syntax],
        rules: &[Syntax],
    ) -> Expansion<Macro> {
        let ellipsis = ellipsis.map_or(Ellipsis::Usual, Ellipsis::Custom);
        let mut compiler = Compiler::new(self.scopes.current, ellipsis);
        compiler.literals = literals.iter().map(|&it| self.binder(it)).collect::<Expansion<_>>()?;
        for &rule in rules {
            let [source, template] =
                self.syntax.tuple(rule).ok_or_else(|| self.malformed(form, rule))?;
            let (_, operands) = self.syntax.pair(source).ok_or_else(|| {
                self.error(source, "a pattern must be a list that begins with the keyword or `_`")
            })?;
            (compiler.variables, compiler.slot_count) = Default::default();
            let pattern = self.compile_pattern(&mut compiler, operands, 0)?;
            let template = self.compile_template(&mut compiler, template)?;
            let slot_count = compiler.slot_count;
            compiler.output.rules.push(Rule { source, pattern, template, slot_count });
        }
        Ok(self.macros.push(Rc::new(compiler.output)))
    }

    /// A macro that expands to a hygienic copy of some syntax, whatever its operands are.
    pub(super) fn copying_macro(&mut self, source: Syntax) -> Expansion<Macro> {
        let mut compiler = Compiler::new(self.scopes.current, Ellipsis::Escaped);
        let pattern = compiler.output.patterns.push(PatternData::Anything);
        let template = self.compile_template(&mut compiler, source)?;
        compiler.output.rules.push(Rule { source, pattern, template, slot_count: 0 });
        Ok(self.macros.push(Rc::new(compiler.output)))
    }

    /// Whether some syntax is `...` or `_`, and not a literal.
    fn is_wildcard(&mut self, compiler: &Compiler, syntax: Syntax, keyword: Keyword) -> bool {
        self.syntax.word(syntax) == Some(keyword.name())
            && self.syntax.identifier(syntax).is_some_and(|it| !compiler.literals.contains(&it))
            && self.is_keyword(syntax, keyword)
    }

    fn is_ellipsis(&mut self, compiler: &Compiler, syntax: Syntax) -> bool {
        match compiler.ellipsis {
            Ellipsis::Usual => self.is_wildcard(compiler, syntax, Keyword::Ellipsis),
            Ellipsis::Custom(ellipsis) => {
                self.syntax.identifier(syntax) == Some(ellipsis)
                    && !compiler.literals.contains(&ellipsis)
            }
            Ellipsis::Escaped => false,
        }
    }

    fn check_ellipsis_depth(&self, depth: usize, ellipsis: Syntax) -> Expansion<()> {
        if depth > ELLIPSIS_LIMIT {
            let message = format!("ellipses nest over {ELLIPSIS_LIMIT} deep");
            return Err(self.error(ellipsis, message).into());
        }
        Ok(())
    }

    /// What a use of a macro expands to.
    pub(super) fn use_macro(&mut self, id: Macro, form: Syntax) -> Expansion<Syntax> {
        self.apply_rules(id, form)?.ok_or_else(|| {
            let keyword = self.syntax.pair(form).map_or(form, |(keyword, _)| keyword);
            let keyword = self.syntax.describe(keyword);
            let mut error = self.error(form, format!("no rule of `{keyword}` matches this form"));
            for rule in self.macros[id].rules.iter().take(6) {
                error = error
                    .with_help(format!("one rule is for {}", self.syntax.describe(rule.source)));
            }
            error.into()
        })
    }

    /// What the first rule that matches a form makes of it.
    pub(super) fn apply_rules(&mut self, id: Macro, form: Syntax) -> Expansion<Option<Syntax>> {
        let rules = self.macros[id].clone();
        let Some((keyword, operands)) = self.syntax.pair(form) else { return Ok(None) };
        let mut slots = Vec::new();
        for rule in &rules.rules {
            self.spend(1 + rule.slot_count, form)?;
            slots.resize(rule.slot_count, Match::One(form));
            if self.matches(&rules, rule.pattern, operands, &mut slots)? {
                let mark = self.mark_use(rules.environment, form, keyword);
                let mark = self.syntax.marks.push(mark);
                return self.transcribe(&rules, rule.template, slots, form, mark).map(Some);
            }
        }
        Ok(None)
    }

    fn mark_use(&mut self, environment: Environment, form: Syntax, keyword: Syntax) -> MarkData {
        let source_use = self.syntax.origin(form).and_then(|outer| outer.source_use);
        if environment.module != Module::STANDARD {
            return MarkData {
                environment,
                operation: None,
                applied: None,
                source_use: source_use.or(Some(form)),
            };
        }
        let outer_operation = self.syntax.origin(keyword).and_then(|outer| outer.operation);
        let operation = outer_operation.or(self.syntax.identifier(keyword));
        let applied = match self.syntax.origin(keyword) {
            Some(outer) if outer_operation.is_some() => outer.applied,
            _ => operation.and_then(|operation| self.applied_procedure(operation, form)),
        };
        MarkData { environment, operation, applied, source_use }
    }

    /// The standard procedure that a form names first, if its operation is `apply`.
    fn applied_procedure(&mut self, operation: Identifier, form: Syntax) -> Option<Identifier> {
        let (_, operands) =
            self.syntax.pair(form).filter(|_| &**self.syntax.name(operation) == "apply")?;
        let Binding::Variable(location) = self.resolve_head(operands)? else { return None };
        self.locations[location].standard.as_ref()?;
        self.syntax.identifier(self.syntax.pair(operands)?.0)
    }

    /// `let-syntax` or `letrec-syntax`.
    pub(super) fn let_syntax(
        &mut self,
        form: Special,
        clauses: Syntax,
        body: &[Syntax],
    ) -> Expansion<Expression> {
        let clauses = self.couples_in(form, clauses)?;
        let transformers = |this: &mut Self| -> Expansion<Vec<_>> {
            clauses.iter().map(|&[_, transformer]| this.transformer(transformer)).collect()
        };
        let outside = (form.keyword == Keyword::LetSyntax).then(|| transformers(self));
        self.scoped(|this| {
            let bindings = outside.unwrap_or_else(|| transformers(this))?;
            for (&[binder, _], binding) in clauses.iter().zip(bindings) {
                this.bind_once(binder, binding)?;
            }
            this.body(form.syntax, body)
        })
    }
}
