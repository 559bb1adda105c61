//! The compiler's side of an open program: `eval`, `load`, environments and the REPL.
//!
//! This file compiles each later unit. `requests` has the ways in which a running program asks for
//! one, and `prompt` those of the REPL.

use std::collections::VecDeque;
use std::path::PathBuf;

use cranelift_entity::EntityRef;
use pronk_runtime::{Instance, Value};

use super::foresight::foresee_loaded_file;
use super::program::{Open, Remainder};
use super::reclaim::Reclamation;
use super::script::{ScriptId, Scripts};
use crate::cps::link::FrontEnd;
use crate::cps::units::NamedGlobal;
use crate::scheme::expand::{Checkpoint, Expander, Linkage, MachineMaker, Unit};
use crate::scheme::library::{new_expander, new_program_module};
use crate::scheme::read::{Case, Files};
use crate::scheme::syntax::{Expansion, Metered, Module, ModuleKind, Syntax};
use crate::source::{Diagnostic, File, FileId, Snapshot, Sources, Span};
use crate::tree::{Ending, Tree};

/// What a session needs of the engine.
pub trait Backend {
    /// Compiles a tree into an instance, and gives its thunk.
    fn load(
        &self,
        instance: &mut Instance,
        sources: &Sources,
        file: FileId,
        tree: Tree,
    ) -> Result<Value, Diagnostic>;
    /// Evaluates a tree, if that takes no code. `objects` is the vector that it would ask for.
    fn evaluate_at_once(
        &self,
        instance: &mut Instance,
        sources: &Sources,
        tree: &Tree,
        objects: Value,
    ) -> Option<Ending>;
    /// Whether it is time for a `search`.
    fn is_search_due(&self, instance: &mut Instance) -> bool;
    /// Frees what nothing can reach. The running code must hold nothing that `root` does not.
    fn search(&self, instance: &mut Instance, root: Value, front_end: &mut dyn FrontEnd);
}

pub struct CompiledUnit {
    /// Runs the unit. It must be called before the next unit is compiled.
    pub thunk: Value,
    pub warnings: Vec<Diagnostic>,
}

/// A unit, or else its errors.
pub type Compiled = Result<CompiledUnit, Vec<Diagnostic>>;

/// All that later units of a program need to know of the earlier ones.
pub struct Session {
    pub(super) expander: Box<Expander>,
    backend: Box<dyn Backend>,
    pub(super) interaction: Module,
    pub(super) scripts: Scripts,
    /// The forms that were last typed, and that are yet to be compiled.
    pub(super) typed: VecDeque<Syntax>,
    /// The place of code that has no source.
    nowhere: Span,
    /// How much of the expander has been counted against the limit on the heap.
    charged_bytes: usize,
}

impl Session {
    /// Goes on from a program, whose unit was made from these sources.
    pub fn new(open: Open, sources: Sources, backend: Box<dyn Backend>) -> Session {
        let Open { mut expander, remainder, .. } = open;
        *expander.files_mut().sources_mut() = sources;
        Session::from_expander(expander, remainder, backend)
    }

    /// A session with no program, whose libraries are in the current directory or in these.
    pub fn empty(
        directories: &[PathBuf],
        backend: Box<dyn Backend>,
        machine_maker: MachineMaker,
    ) -> Session {
        let mut sources = Sources::default();
        let file = sources.add("<repl>", "");
        let mut expander = new_expander(Files::new(sources, file, directories));
        expander.set_machine_maker(machine_maker);
        Session::from_expander(expander.into(), Remainder::default(), backend)
    }

    fn from_expander(
        mut expander: Box<Expander>,
        remainder: Remainder,
        backend: Box<dyn Backend>,
    ) -> Session {
        let interaction = (remainder.interaction)
            .unwrap_or_else(|| new_program_module(&mut expander, ModuleKind::Interaction));
        let file = expander.files_mut().sources_mut().add_library(File::DATA, "");
        expander.files_mut().sources_mut().begin_running(Snapshot::default());
        expander.fix_keys();
        let mut scripts = Scripts::default();
        if let Some(program) = remainder.script {
            scripts.push(program);
        }
        Session {
            charged_bytes: 0,
            expander,
            backend,
            interaction,
            scripts,
            typed: VecDeque::new(),
            nowhere: Span::start_of(file),
        }
    }

    pub fn sources(&self) -> &Sources {
        self.expander.files().sources()
    }

    pub(super) fn files_mut(&mut self) -> &mut Files {
        self.expander.files_mut()
    }

    /// Compiles one unit. Its work is given the syntax of `data`, if there is any.
    pub(super) fn unit(
        &mut self,
        instance: &mut Instance,
        module: Module,
        data: Option<Value>,
        work: impl Fn(&mut Expander, &[Syntax]) -> Expansion<()>,
    ) -> Compiled {
        let unit = self.expand(instance, module, data, work)?;
        self.load(instance, unit)
    }

    /// The answer to a request to compile a datum.
    pub(super) fn evaluate(
        &mut self,
        instance: &mut Instance,
        datum: Value,
        module: Module,
    ) -> Result<Value, Vec<Diagnostic>> {
        let unit = self.expand(instance, module, Some(datum), Expander::top_level)?;
        let objects = self.expander.objects_mut().posted(&mut instance.heap);
        let Some(ending) =
            self.backend.evaluate_at_once(instance, self.sources(), &unit.tree, objects)
        else {
            return Ok(self.load(instance, unit)?.thunk);
        };
        let heap = &mut instance.heap;
        self.expander.objects_mut().fetch(heap);
        Ok(match ending {
            Ending::Value(value) => heap.cons(Value::FALSE, value),
            Ending::Call(call) => {
                let call = heap.list(call.into_iter(), Value::NULL);
                heap.cons(Value::TRUE, call)
            }
        })
    }

    fn expand(
        &mut self,
        instance: &mut Instance,
        module: Module,
        data: Option<Value>,
        work: impl Fn(&mut Expander, &[Syntax]) -> Expansion<()>,
    ) -> Result<Unit, Vec<Diagnostic>> {
        let checkpoint = self.begin_unit(instance);
        let expander = &mut *self.expander;
        let data = data.map(|data| expander.read_data(instance, data, self.nowhere));
        let outcome = expander.expand_unit(module, |expander| {
            if let Some(data) = data {
                expander.spend(0, data)?;
            }
            work(expander, data.as_slice())
        });
        self.finish_unit(instance, outcome, checkpoint, data)
    }

    /// Compiles a batch of the forms of a script.
    pub(super) fn batch(
        &mut self,
        instance: &mut Instance,
        id: ScriptId,
        first_form: usize,
    ) -> Compiled {
        let checkpoint = self.begin_unit(instance);
        let script = &self.scripts[id];
        let mut stages = Vec::new();
        let outcome = self.expander.within(script.module, |expander| {
            if first_form == 0 && script.is_loaded {
                foresee_loaded_file(expander, &script.forms);
            }
            stages = script.expand_batch(expander, id, first_form, true)?;
            Ok(())
        });
        let unit = self.finish_unit(instance, outcome, checkpoint, None)?;
        let unit = self.load(instance, unit)?;
        self.scripts[id].begin(stages, self.expander.scopes());
        Ok(unit)
    }

    /// Lets the expander burn all that the instance can pay for.
    fn begin_unit(&mut self, instance: &Instance) -> Checkpoint {
        self.expander.replace_fuel(instance.fuel().credit());
        self.expander.checkpoint()
    }

    /// If the expander has run out, `Fuel::check` fails after this.
    fn pay_for_expansion(&mut self, instance: &Instance) {
        let fuel = instance.fuel();
        if let (Some(given), Some(left)) = (fuel.credit(), self.expander.replace_fuel(None)) {
            fuel.charge(given.saturating_sub(left) + u64::from(left == 0));
        }
    }

    /// Ends the unit that has been expanded since a checkpoint.
    fn finish_unit(
        &mut self,
        instance: &mut Instance,
        outcome: Expansion<()>,
        checkpoint: Checkpoint,
        data: Option<Syntax>,
    ) -> Result<Unit, Vec<Diagnostic>> {
        let unit = self.expander.finish_unit(outcome, Linkage::Open);
        self.pay_for_expansion(instance);
        let expander = &mut *self.expander;

        // The data's syntax is kept only if something lasting, such as a macro, was made after it.
        expander.release_to(checkpoint);
        let is_data_kept = data.is_some_and(|data| data.index() < expander.syntax().count());
        let objects = expander.objects_mut();
        let posted = if unit.is_ok() { objects.post(&mut instance.heap) } else { Ok(()) };
        if is_data_kept {
            objects.hold_embedded(&mut instance.heap);
        }
        objects.end_unit();

        let unit = unit?;
        posted
            .map_err(|_| vec![Diagnostic::unplaced("the heap has no room for the quoted data")])?;
        Ok(unit)
    }

    fn load(&mut self, instance: &mut Instance, unit: Unit) -> Compiled {
        let thunk = self.backend.load(instance, self.sources(), self.nowhere.file, unit.tree);
        Ok(CompiledUnit { thunk: thunk.map_err(|error| vec![error])?, warnings: unit.warnings })
    }

    /// Makes the limit on the heap count what the expander has now.
    fn settle_charge(&mut self, instance: &mut Instance) {
        let size_in_bytes = self.expander.size_in_bytes();
        match size_in_bytes.checked_sub(self.charged_bytes) {
            Some(growth_in_bytes) => instance.heap.charge_permanent(growth_in_bytes),
            None => instance.heap.refund(self.charged_bytes - size_in_bytes),
        }
        self.charged_bytes = size_in_bytes;
    }

    /// The running code must hold nothing that `root` does not.
    pub(super) fn reclaim_if_due(&mut self, instance: &mut Instance, root: Value) {
        self.settle_charge(instance);
        if !self.backend.is_search_due(instance) {
            return;
        }
        let mut collection = self.expander.begin_collection();
        collection.survivors.modules.mark(self.interaction);
        for form in &mut self.typed {
            collection.survivors.syntax(form);
        }
        let mut reclamation = Reclamation::new(collection, &mut self.scripts);
        self.backend.search(instance, root, &mut reclamation);
        reclamation.finish(&mut instance.heap);
        self.settle_charge(instance);
    }
}

/// What a Rust host asks for. Nothing may be running.
impl Session {
    /// The variable of the interaction environment that has a name.
    pub fn named_global(&mut self, name: &str) -> Option<NamedGlobal> {
        self.expander.named_global(self.interaction, name)
    }

    /// Compiles all the forms of a text as one unit, in the interaction environment.
    pub fn compile_text(&mut self, instance: &mut Instance, name: &str, text: &str) -> Compiled {
        self.reclaim_if_due(instance, Value::FALSE);
        let file = self.files_mut().sources_mut().add(name, text);
        let forms = self.expander.read_file(file, Case::Kept).map_err(|error| vec![*error])?;
        self.unit(instance, self.interaction, None, |expander, _| expander.top_level(&forms))
    }

    /// Compiles a unit that gives a variable of that environment its global. It is not to be run.
    pub fn compile_mention(&mut self, instance: &mut Instance, name: &str) -> Compiled {
        self.unit(instance, self.interaction, None, |expander, _| expander.mention_for_host(name))
    }
}
