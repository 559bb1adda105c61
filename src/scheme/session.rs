//! The compiler's side of an open program: `eval`, `load`, environments and the REPL.
//!
//! `lib/eval.scm` sends requests through the `ask-host` primitive. Each form that is evaluated
//! becomes one more unit, and the answer is the thunk that runs it.

use std::path::{Path, PathBuf};

use cranelift_entity::EntityRef;
use pronk_runtime::{Category, Failure, Instance, Outcome, Value};

use super::Open;
use super::expander::{Expander, Expansion, State};
use super::scope::{Module, ModuleData, Reach};
use super::syntax::{Place, Syntax};
use crate::cps::Name;
use crate::source::{Diagnostic, FileId, Sources, Span};
use crate::tree::Tree;

/// Compiles a tree into an instance, and gives its thunk.
pub(crate) type Load = dyn Fn(&mut Instance, &Sources, FileId, Tree) -> Result<Value, Diagnostic>;

/// A form that has been read, and not yet compiled.
#[derive(Clone, Copy)]
pub(crate) struct Pending(Syntax);

/// The thunk of a unit and its warnings, or else its errors.
pub(crate) type Compiled = Result<(Value, Vec<Diagnostic>), Vec<Diagnostic>>;

/// All that later units of a program need to know of the earlier ones.
pub(crate) struct Session {
    sources: Sources,
    state: Box<State>,
    load: Box<Load>,
    interaction: Module,
    /// The place of code that has no source.
    nowhere: Span,
}

impl Session {
    /// Goes on from a program, whose unit was made from these sources.
    pub(crate) fn new(open: Open, mut sources: Sources, load: Box<Load>) -> Session {
        let Open { mut state, interaction, .. } = open;
        let interaction = interaction.unwrap_or_else(|| {
            let mut expander = Expander::new(&mut sources, &mut state);
            let module = expander.new_program_module();
            expander.make_interactive(module);
            module
        });
        let nowhere = Span { file: sources.add_library("<eval>", ""), start: 0, end: 0 };
        Session { sources, state, load, interaction, nowhere }
    }

    /// A session with no program, whose libraries are in the current directory or in these.
    pub(crate) fn empty(directories: &[PathBuf], load: Box<Load>) -> Result<Session, Diagnostic> {
        let mut sources = Sources::default();
        let file = sources.add("<repl>", "");
        let state = State::new(&mut sources, file, directories)?;
        let open = Open { span: Span { file, start: 0, end: 0 }, state, interaction: None };
        Ok(Session::new(open, sources, load))
    }

    pub(crate) fn sources(&self) -> &Sources {
        &self.sources
    }

    fn expander(&mut self) -> Expander<'_> {
        Expander::new(&mut self.sources, &mut self.state)
    }

    /// The names that the interaction environment has, in order.
    pub(crate) fn names(&mut self) -> Vec<Name> {
        let interaction = self.interaction;
        let mut names: Vec<_> =
            self.expander().within(interaction, |it| it.visible_names().cloned().collect());
        names.sort();
        names.dedup();
        names
    }

    /// The forms of some text that was typed.
    pub(crate) fn read(&mut self, text: &str) -> Result<Vec<Pending>, Diagnostic> {
        let file = self.sources.add("<repl>", text);
        let forms = self.expander().read_file(file, false).map_err(|error| *error)?;
        Ok(forms.into_iter().map(Pending).collect())
    }

    /// Compiles a form in the interaction environment.
    pub(crate) fn compile(&mut self, instance: &mut Instance, Pending(form): Pending) -> Compiled {
        self.unit(instance, self.interaction, |expander, _| expander.top_level(&[form]))
    }

    /// Compiles what leaves the handlers, parameters and winds that a run was stopped inside.
    pub(crate) fn compile_reset(&mut self, instance: &mut Instance) -> Compiled {
        let file = self.sources.add_library("<reset>", "(abandon-extents!)");
        self.unit(instance, Module::STANDARD, |expander, _| {
            let forms = expander.read_file(file, false)?;
            expander.top_level(&forms)
        })
    }

    fn unit(
        &mut self,
        instance: &mut Instance,
        module: Module,
        work: impl FnOnce(&mut Expander, &Instance) -> Expansion<()>,
    ) -> Compiled {
        let size_before = self.state.syntax.size_in_bytes();
        let mut expander = self.expander();
        let outcome = expander.within(module, |expander| work(expander, instance));
        let unit = expander.finish(outcome, true);
        self.state.objects.end_unit(&mut instance.heap);
        // Syntax is never freed, so the limit on the heap must count it.
        instance.heap.charge_permanent(self.state.syntax.size_in_bytes() - size_before);
        let unit = unit?;
        let thunk = (self.load)(instance, &self.sources, self.nowhere.file, unit.tree);
        Ok((thunk.map_err(|error| vec![error])?, unit.warnings))
    }

    /// Answers the `ask-host` primitive.
    pub(crate) fn answer(&mut self, instance: &mut Instance, request: Value) -> Outcome {
        let unknown = || Failure::expected("a request that the compiler knows", request);
        let index = |value: Value| value.as_fixnum().map(|it| it as usize).ok_or_else(unknown);
        let Some(words) = request.as_vector() else {
            return self.state.objects.get(&mut instance.heap, index(request)?).ok_or_else(unknown);
        };
        let words: Vec<_> = words.iter().map(|word| word.get()).collect();
        let verb = words.first().and_then(|verb| verb.as_symbol()).ok_or_else(unknown)?;
        let place = Place::from(self.nowhere);
        let compiled = match (&*instance.symbols.name(verb).clone(), &words[1..]) {
            ("interaction-module", []) => return Ok(Value::index(self.interaction.index())),
            ("new-module", &[parent]) => {
                let parent = index(parent).ok().map(Module::new);
                let module = ModuleData { parent, is_interactive: true, ..ModuleData::default() };
                return Ok(Value::index(self.state.scopes.modules.push(module).index()));
            }
            ("read", &[file, module]) => {
                return self.read_for_load(instance, file, Module::new(index(module)?));
            }
            ("import", &[sets, module]) => {
                self.unit(instance, Module::new(index(module)?), |it, instance| {
                    let sets = it.syntax_of(instance, sets, place);
                    let sets = it.syntax.elements_and_tail(sets).0;
                    sets.into_iter().try_for_each(|set| it.import_into_module(set))?;
                    it.top_level(&[])
                })
            }
            ("compile", &[data, module]) => {
                self.unit(instance, Module::new(index(module)?), |it, instance| {
                    let form = it.syntax_of(instance, data, place);
                    it.top_level(&[form])
                })
            }
            ("compile-read", &[form, module]) => {
                let form = Syntax::new(index(form)?);
                self.unit(instance, Module::new(index(module)?), |it, _| it.top_level(&[form]))
            }
            _ => return Err(unknown()),
        };
        compiled
            .map(|(thunk, _)| thunk)
            .map_err(|errors| self.failure(Category::General, &errors[0]))
    }

    /// A list of the numbers of a file's forms.
    fn read_for_load(&mut self, instance: &mut Instance, name: Value, module: Module) -> Outcome {
        let name = super::objects::text(name).ok_or_else(|| Failure::expected("a string", name))?;
        let file = self.sources.load(Path::new(&name));
        let file = file.map_err(|error| self.failure(Category::File, &error))?;
        let forms = self.expander().read_file(file, false);
        let forms = forms.map_err(|error| self.failure(Category::Read, &error))?;
        self.expander().within(module, |expander| expander.foresee_definitions(&forms));
        self.state.scopes.commit();
        Ok(instance.heap.list(forms.iter().map(|form| Value::index(form.index())), Value::NULL))
    }

    /// An error that the program can catch, on one line.
    fn failure(&self, category: Category, error: &Diagnostic) -> Failure {
        let mut message = error.message.clone();
        if let Some(span) = error.span.filter(|span| !self.sources.file(span.file).is_library) {
            let file = self.sources.file(span.file);
            let (line, column) =
                pronk_runtime::places::line_and_column(&file.text, span.start as usize);
            message = format!("{}:{line}:{column}: {message}", file.name);
        }
        Failure::categorized(
            category,
            error.help.iter().fold(message, |all, it| all + "; " + it),
            &[],
        )
    }
}

impl Expander<'_> {
    /// Makes a top level into that of the REPL.
    pub(super) fn make_interactive(&mut self, module: Module) {
        let data = &mut self.scopes.modules[module];
        (data.is_interactive, data.reach) = (true, data.reach.max(Reach::Report));
    }

    /// Declares the variables by which a file will hide imports. Its forms are compiled one at a
    /// time, and an earlier one that calls such a variable should not be tied to the import.
    fn foresee_definitions(&mut self, forms: &[Syntax]) {
        let first = |this: &Self, list| this.syntax.pair(list).map(|(first, _)| first);
        for &form in forms {
            if let Some((keyword, operands)) = self.syntax.pair(form)
                && self.is_keyword(keyword, super::keyword::Keyword::Define)
                && let Some(head) = first(self, operands)
                && let binder = first(self, head).unwrap_or(head)
                && let Some(name) = self.syntax.identifier(binder)
                && self
                    .scopes
                    .lookup(self.syntax, name, self.scopes.current)
                    .is_ok_and(|it| it.is_import)
            {
                _ = self.declare(binder);
            }
        }
    }
}
