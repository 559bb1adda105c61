//! Bodies and top levels, where definitions may be.
//!
//! Their forms are gone over twice. The first pass expands each just far enough to see what it
//! defines, and binds those names. The second expands the rest, which can then see every name.

use super::expander::{Expander, Expansion};
use super::forms::record::RecordDefinition;
use super::keyword::{Keyword, Special};
use super::location::{Location, Shortcut, Status};
use super::scope::{Binding, Entry, Module};
use super::syntax::{Identifier, Syntax};
use crate::tree::{Definition, Expression, Form};

/// A variable that a definition gives a value to.
#[derive(Clone, Copy)]
pub(super) struct Target {
    pub location: Location,
    pub binder: Syntax,
    /// Whether it was a variable of this top level already, so that the definition assigns it.
    is_repeated: bool,
}

/// What the first pass leaves of a form.
pub(super) enum Item {
    Expression(Syntax),
    Variable(Target, Option<Syntax>),
    Procedure {
        target: Target,
        form: Syntax,
        formals: Syntax,
        body: Vec<Syntax>,
    },
    Values {
        targets: Vec<Target>,
        form: Syntax,
        formals: Syntax,
        values: Syntax,
    },
    Record(Syntax, Box<RecordDefinition>),
    /// From here on a top-level name means something else, and one of the meanings is a macro.
    Rebinding {
        name: Identifier,
        before: Option<Entry>,
        after: Binding,
    },
}

impl Expander<'_> {
    /// The body of a procedure or of a binding form.
    pub(super) fn body(&mut self, form: Syntax, forms: &[Syntax]) -> Expansion<Expression> {
        self.scoped(|this| {
            let items = this.scan(forms)?;
            let Some((&Item::Expression(last), items)) = items.split_last() else {
                return Err(this.error(form, "a body must end with an expression").into());
            };
            let mut definitions = Vec::new();
            for item in items {
                this.item(item, &mut definitions)?;
            }
            let last = this.expression(last)?;
            if definitions.iter().any(|(variable, _)| variable.is_some()) {
                return Ok(this.tree.add(Form::Letrec(definitions, last)));
            }
            let effects = definitions.into_iter().map(|(_, effect)| effect);
            Ok(this.sequence(effects.chain([last]).collect()))
        })
    }

    /// Adds the forms of a module to the tree. It goes on past a bad form, to report more.
    pub(super) fn top_level(&mut self, forms: &[Syntax]) -> Expansion<()> {
        let module = self.scopes.current.module;
        let items = self.scan(forms)?;
        for item in items.iter().rev() {
            if let &Item::Rebinding { name, before, .. } = item {
                self.scopes.set(module, name, before);
            }
        }
        let mut definitions = Vec::new();
        for item in &items {
            match self.item(item, &mut definitions) {
                Err(error) if self.has_given_up() => return Err(error),
                Err(error) => self.errors.push(*error),
                Ok(()) => {}
            }
        }
        if !matches!(items.last(), Some(Item::Expression(_))) {
            definitions.push((None, self.unspecified()));
        }
        self.tree.top_level.extend(definitions);
        Ok(())
    }

    /// The first pass.
    pub(super) fn scan(&mut self, forms: &[Syntax]) -> Expansion<Vec<Item>> {
        use Keyword::*;
        let mut items = Vec::new();
        let mut pending: Vec<_> = forms.iter().rev().copied().collect();
        while let Some(syntax) = pending.pop() {
            let keyword = match self.resolve_head(syntax) {
                Some(Binding::Macro(rules)) => {
                    pending.push(self.use_macro(rules, syntax)?);
                    continue;
                }
                Some(Binding::Keyword(keyword)) => keyword,
                _ => {
                    items.push(Item::Expression(syntax));
                    continue;
                }
            };
            let form = Special { keyword, syntax };
            match keyword {
                Begin | Include | IncludeCi | CondExpand => {
                    pending.extend(self.spliced_forms(form)?.into_iter().rev());
                }
                SyntaxError => {
                    let operands = self.operands(form)?;
                    return Err(self.syntax_error(form, &operands));
                }
                _ => self.scan_special(form, &mut items)?,
            }
        }
        Ok(items)
    }

    /// The forms that take the place of a `begin`, an `include` or a `cond-expand`.
    pub(super) fn spliced_forms(&mut self, form: Special) -> Expansion<Vec<Syntax>> {
        let operands = self.operands(form)?;
        match form.keyword {
            Keyword::Begin => Ok(operands),
            Keyword::CondExpand => self.cond_expand(form, &operands),
            _ => self.include(form, &operands),
        }
    }

    fn scan_special(&mut self, form: Special, items: &mut Vec<Item>) -> Expansion<()> {
        use Keyword::*;
        let item = match form.keyword {
            Import if self.scopes.is_top_level() => return self.import(form),
            DefineLibrary if self.scopes.is_top_level() => return self.define_library(form),
            DefineSyntax => self.define_syntax(form).map(|()| None)?,
            Define | DefineInline | DefineRewritten | DefineTailCalling => {
                Some(self.scan_definition(form)?)
            }
            DefineValues => Some(self.scan_values(form)?),
            DefineRecordType => Some(Item::Record(form.syntax, self.declare_record(form)?.into())),
            _ => Some(Item::Expression(form.syntax)),
        };
        items.append(&mut self.rebindings);
        items.extend(item);
        Ok(())
    }

    fn scan_definition(&mut self, form: Special) -> Expansion<Item> {
        let operands = self.operands(form)?;
        let (&head, rest) =
            operands.split_first().ok_or_else(|| self.malformed(form, form.syntax))?;
        let (binder, formals) =
            self.syntax.pair(head).map_or((head, None), |it| (it.0, Some(it.1)));
        let target = self.declare(binder)?;
        let shortcut = match (form.keyword, formals, rest) {
            (Keyword::DefineInline, Some(formals), body) => {
                let place = self.syntax.place(form.syntax);
                let procedure = self.syntax.add_list(&[&[formals], body].concat(), None, place);
                Some(Shortcut::Inline(self.copying_macro(procedure)?))
            }
            (Keyword::DefineRewritten, None, [_, rules @ ..]) => {
                Some(Shortcut::Rewrite(self.compile_rules(form, None, &[], rules)?))
            }
            (_, None, [_, extra, ..]) => return Err(self.malformed(form, *extra)),
            _ => None,
        };
        let keeps_frame = self.in_standard_library()
            && self.scopes.is_top_level()
            && form.keyword != Keyword::DefineTailCalling;
        let data = &mut self.locations[target.location];
        (data.shortcut, data.keeps_frame) = (shortcut, keeps_frame);
        Ok(match formals {
            Some(formals) => {
                Item::Procedure { target, form: form.syntax, formals, body: rest.to_vec() }
            }
            None => Item::Variable(target, rest.first().copied()),
        })
    }

    fn scan_values(&mut self, form: Special) -> Expansion<Item> {
        let [formals, values] = self.operands(form)?[..] else {
            return Err(self.malformed(form, form.syntax));
        };
        let targets = self
            .formals(formals)?
            .binders()
            .map(|it| self.declare(it))
            .collect::<Expansion<_>>()?;
        Ok(Item::Values { targets, form: form.syntax, formals, values })
    }

    fn define_syntax(&mut self, form: Special) -> Expansion<()> {
        let [binder, transformer] = self.operands(form)?[..] else {
            return Err(self.malformed(form, form.syntax));
        };
        let (name, binding) = (self.binder(binder)?, self.transformer(transformer)?);
        if !self.scopes.is_top_level() {
            return self.bind_once(binder, binding);
        }
        let is_bound = self.scopes.lookup(self.syntax, name, self.scopes.current).is_ok();
        self.bind_at_top_level(name, binding, is_bound);
        Ok(())
    }

    /// Binds a name for the whole top level, or else only for the forms that follow.
    fn bind_at_top_level(&mut self, name: Identifier, binding: Binding, from_here_on: bool) {
        if from_here_on {
            let before = self.scopes.innermost(name);
            self.rebindings.push(Item::Rebinding { name, before, after: binding });
        }
        self.scopes.bind(name, binding);
    }

    /// Binds a variable that a definition defines.
    pub(super) fn declare(&mut self, binder: Syntax) -> Expansion<Target> {
        if !self.scopes.is_top_level() {
            let location = self.bind_local(binder, Status::Declared)?;
            return Ok(Target { location, binder, is_repeated: false });
        }
        let name = self.binder(binder)?;
        let own = self.scopes.innermost(name).filter(|entry| !entry.is_import);
        if let Some(Entry { binding: Binding::Variable(location), .. }) = own {
            let status = &mut self.locations[location].status;
            if *status == Status::Free {
                *status = Status::Declared;
            }
            return Ok(Target { location, binder, is_repeated: true });
        }
        let location = self.new_location(binder, name, Status::Declared);
        let visible = self.scopes.lookup(self.syntax, name, self.scopes.current).ok();
        let data = &mut self.locations[location];
        data.hides = visible.filter(|entry| entry.is_import).map(|entry| entry.binding);
        data.standard = self.standard.being_read.filter(|_| data.module == Some(Module::STANDARD));
        self.bind_at_top_level(name, Binding::Variable(location), own.is_some());
        Ok(Target { location, binder, is_repeated: false })
    }

    /// The second pass, over one item.
    pub(super) fn item(&mut self, item: &Item, definitions: &mut Vec<Definition>) -> Expansion<()> {
        match *item {
            Item::Expression(syntax) => definitions.push((None, self.expression(syntax)?)),
            Item::Variable(target, value) => {
                let value = match value {
                    Some(value) => self.named_expression(value, Some(target.binder))?,
                    None => self.unspecified(),
                };
                definitions.push(self.define(target, value));
            }
            Item::Procedure { target, form, formals, ref body } => {
                let value = self
                    .nested(form, |this| this.lambda(form, Some(target.binder), formals, body))?;
                definitions.push(self.define(target, value));
            }
            Item::Values { ref targets, form, formals, values } => {
                let (formals, values) = (self.formals(formals)?, self.expression(values)?);
                let received = self.receive(form, &formals, values)?;
                definitions.push((Some(received.holder.0), received.holder.1));
                for (&target, part) in targets.iter().zip(received.parts) {
                    definitions.push(self.define(target, part));
                }
            }
            Item::Record(form, ref record) => self.define_record(form, record, definitions),
            Item::Rebinding { name, after, .. } => self.scopes.bind(name, after),
        }
        Ok(())
    }

    pub(super) fn define(&mut self, target: Target, value: Expression) -> Definition {
        self.locations[target.location].status = Status::Defined;
        if target.is_repeated {
            return (None, self.assign(target.location, value));
        }
        self.note_value(target.location, value);
        (Some(self.variable(target.location)), value)
    }
}
