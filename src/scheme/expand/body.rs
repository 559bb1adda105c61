//! Bodies, and the definitions in them and at top level.
//!
//! Their forms are gone over twice. The first pass, `scan`, expands each just far enough to see
//! what it defines, and binds those names. The second expands the rest, which can then see every
//! name.

use super::Expander;
use super::parts::items::{Item, Target};
use super::parts::variables::{Shortcut, Status};
use crate::scheme::syntax::{Binding, Expansion, Keyword, Special, Syntax, Transformer};
use crate::tree::{Definition, Expression};

impl Expander {
    /// The body of a procedure or of a binding form.
    pub(super) fn body(&mut self, form: Syntax, forms: &[Syntax]) -> Expansion<Expression> {
        self.scoped(|this| {
            let items = this.scan(forms)?;
            let Some((&Item::Expression(last), items)) = items.split_last() else {
                return this.refuse(form, "a body must end with an expression");
            };
            let mut definitions = Vec::new();
            for item in items {
                this.expand_item(item, &mut definitions)?;
            }
            let last = this.expression(last)?;
            Ok(this.tree.with_definitions(definitions, last))
        })
    }
}

/// The first pass.
impl Expander {
    pub(super) fn scan(&mut self, forms: &[Syntax]) -> Expansion<Vec<Item>> {
        let outer_splice = self.scopes.current().splice;
        let items = self.scan_each(forms);
        self.scopes.go_to_splice(outer_splice);
        items
    }

    fn scan_each(&mut self, forms: &[Syntax]) -> Expansion<Vec<Item>> {
        let outer_account = self.meter.account();
        let mut items = Vec::new();
        let mut last_splice = self.scopes.current().splice;
        // Each form with the splice that it is in. The next is last.
        let mut pending: Vec<_> = forms.iter().rev().map(|&form| (form, last_splice)).collect();
        while let Some((mut syntax, splice)) = pending.pop() {
            self.meter.switch_to_maker_of(&self.syntax, syntax);
            self.scopes.go_to_splice(splice);
            if std::mem::replace(&mut last_splice, splice) != splice {
                items.push(Item::Splice(splice));
            }
            let mut head = self.resolve_use(syntax);
            while let Some(Binding::Macro(id)) = head {
                syntax = self.use_macro(id, syntax)?;
                head = self.resolve_use(syntax);
            }
            let (item_count, declared_count) = (items.len(), self.unit.declared.len());
            match head {
                Some(Binding::Keyword(keyword)) => {
                    let spliced = self.scan_special(Special { keyword, syntax }, &mut items)?;
                    let splice = self.scopes.current().splice;
                    pending.extend(spliced.into_iter().rev().map(|form| (form, splice)));
                }
                _ => items.push(Item::Expression(syntax)),
            }
            if self.scopes.is_top_level() && items.len() > item_count {
                let redefinitions = self.note_top_level_form(&items[item_count..], declared_count);
                items.extend(redefinitions);
            }
            self.meter.switch_to(outer_account);
        }
        while items.pop_if(|last| matches!(last, Item::Splice(_))).is_some() {}
        Ok(items)
    }

    /// Adds the items of a form, and gives any forms that take its place.
    fn scan_special(&mut self, form: Special, items: &mut Vec<Item>) -> Expansion<Vec<Syntax>> {
        use Keyword::*;
        let is_top_level = self.scopes.is_top_level();
        match form.keyword {
            Begin | Include | IncludeCi | CondExpand => return self.spliced_forms(form),
            SplicingLetSyntax | SplicingLetrecSyntax => return self.splice_let_syntax(form),
            LetSyntax | LetrecSyntax if is_top_level && self.ends_with_definition(form) => {
                return self.splice_let_syntax(form);
            }
            Import | DefineLibrary if is_top_level => {
                self.unit.findings.looks_outside = true;
                (self.library_forms)(self, form)?;
            }
            Define | DefineInline | DefineRewritten | DefineTailCalling => {
                self.scan_definition(form, items)?;
            }
            DefineValues => self.scan_values(form, items)?,
            DefineRecordType => self.scan_record(form, items)?,
            DefineSyntax | DefineSyntaxParameter => self.scan_macro(form, items)?,
            SyntaxError => {
                let operands = self.operands(form)?;
                return Err(self.syntax_error(form, &operands));
            }
            _ => items.push(Item::Expression(form.syntax)),
        }
        Ok(Vec::new())
    }

    fn scan_definition(&mut self, form: Special, items: &mut Vec<Item>) -> Expansion<()> {
        let operands = self.operands(form)?;
        let Some((&head, rest)) = operands.split_first() else {
            return Err(self.malformed(form, form.syntax));
        };
        let formals = self.syntax.cdr(head);
        let target = self.declare(self.syntax.car(head).unwrap_or(head), items)?;
        let shortcut = self.shortcut(form, formals, rest)?;
        let keeps_frame = self.in_standard_library()
            && self.scopes.is_top_level()
            && form.keyword != Keyword::DefineTailCalling;
        let data = &mut self.variables[target.location];
        data.shortcut = shortcut;
        data.keeps_frame = keeps_frame;
        items.push(match formals {
            Some(formals) => {
                Item::Procedure { target, form: form.syntax, formals, body: rest.to_vec() }
            }
            None => Item::Variable { target, value: rest.first().copied() },
        });
        Ok(())
    }

    /// What a definition says that direct calls become. `rest` follows its name and formals.
    fn shortcut(
        &mut self,
        form: Special,
        formals: Option<Syntax>,
        rest: &[Syntax],
    ) -> Expansion<Option<Shortcut>> {
        use Keyword::{DefineInline, DefineRewritten, DefineTailCalling};
        match (form.keyword, formals, rest) {
            (DefineInline, Some(formals), body) => {
                let place = self.syntax.place(form.syntax);
                let procedure = self.syntax.add_list(&[&[formals], body].concat(), None, place);
                let copier = self.macro_compiler().copier(procedure)?;
                Ok(Some(Shortcut::Inline(self.macros.add(copier))))
            }
            (DefineRewritten | DefineTailCalling, None, [_procedure, rules @ ..]) => {
                let rules = self.macro_compiler().rules(None, &[], rules)?;
                Ok(Some(Shortcut::Rewrite(self.macros.add(rules))))
            }
            (_, None, [_value, extra, ..]) => Err(self.malformed(form, *extra)),
            _ => Ok(None),
        }
    }

    fn scan_values(&mut self, form: Special, items: &mut Vec<Item>) -> Expansion<()> {
        let [formals, values] = self.operands(form)?[..] else {
            return Err(self.malformed(form, form.syntax));
        };
        let mut targets = Vec::new();
        for binder in self.formals(formals)?.binders() {
            targets.push(self.declare(binder, items)?);
        }
        items.push(Item::Values { targets, form: form.syntax, formals, values });
        Ok(())
    }

    fn scan_macro(&mut self, form: Special, items: &mut Vec<Item>) -> Expansion<()> {
        let [binder, transformer] = self.operands(form)?[..] else {
            return Err(self.malformed(form, form.syntax));
        };
        let name = self.syntax.binder(binder)?;
        let mut binding = self.transformer(binder, transformer)?;
        if form.keyword == Keyword::DefineSyntaxParameter {
            let default = self.as_parameterized(binding);
            binding = Binding::Macro(self.macros.add(Transformer::Parameter(default)));
        }
        if !self.scopes.is_top_level() {
            return self.bind_once(binder, binding);
        }
        self.declare_top_level_macro(name, binding, items);
        Ok(())
    }

    /// Binds a variable that a definition defines.
    pub(super) fn declare(&mut self, binder: Syntax, items: &mut Vec<Item>) -> Expansion<Target> {
        if self.scopes.is_top_level() {
            let target = self.declare_top_level_variable(binder, items)?;
            self.unit.declared.push(target.location);
            return Ok(target);
        }
        let location = self.bind_local(binder, Status::Defined)?;
        Ok(Target { location, binder, is_repeated: false })
    }
}

/// The second pass.
impl Expander {
    pub(super) fn expand_item(
        &mut self,
        item: &Item,
        definitions: &mut Vec<Definition>,
    ) -> Expansion<()> {
        match *item {
            Item::Expression(syntax) => {
                definitions.push(Definition::effect(self.expression(syntax)?))
            }
            Item::Variable { target, value } => {
                let value = match value {
                    Some(value) => self.named_expression(value, Some(target.binder))?,
                    None => self.tree.unspecified(),
                };
                definitions.push(self.define(target, value));
            }
            Item::Procedure { target, form, formals, ref body } => {
                let binder = Some(target.binder);
                let value =
                    self.converting(form, |this| this.lambda(form, binder, formals, body))?;
                definitions.push(self.define(target, value));
            }
            Item::Values { ref targets, form, formals, values } => {
                let formals = self.formals(formals)?;
                let values = self.expression(values)?;
                let received = self.receive(form, &formals, values)?;
                definitions.push(Definition::of(received.holder, received.bundle));
                for (&target, part) in targets.iter().zip(received.parts) {
                    definitions.push(self.define(target, part));
                }
            }
            Item::Record(ref record) => self.define_record(record, definitions)?,
            Item::Rebinding { name, after, .. } => self.scopes.bind(&self.syntax, name, after),
            Item::Redefinition { location, after, .. } => self.define_for_macros(location, after),
            Item::Splice(splice) => self.scopes.go_to_splice(splice),
            Item::Hiding(_) => {}
        }
        Ok(())
    }

    pub(super) fn define(&mut self, target: Target, value: Expression) -> Definition {
        if !self.is_for_macros() {
            self.variables[target.location].status = Status::Defined;
        }
        // A preview shows a definition as if it were the first.
        if target.is_repeated && self.unit.preview.is_none() {
            return Definition::effect(self.assign(target.location, value));
        }
        self.variables.note_value(&self.tree, target.location, value);
        Definition::of(self.variable(target.location), value)
    }
}
