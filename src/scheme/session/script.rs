//! A file whose forms are being evaluated in order: a loaded one, or a program that mentions `load`.

use cranelift_entity::entity_impl;

use crate::scheme::expand::{Batch, Expander, Stage};
use crate::scheme::syntax::{Expansion, Module, Scopes, Survivors, Syntax};
use crate::source::FileId;
use crate::system::slab::Slab;

/// The request to go on to a stage has the number of its script above these bits. In them it counts
/// the stages that the script has had, so no two pieces of code make the same request.
const STAGE_BITS: u32 = 32;

/// The number of a script in its session.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct ScriptId(u32);
entity_impl!(ScriptId, "script");

impl ScriptId {
    /// The program, if that is a script.
    pub(super) const PROGRAM: ScriptId = ScriptId(0);

    /// The script that a request to go on is about.
    pub(super) fn of_request(request: i64) -> ScriptId {
        ScriptId((request >> STAGE_BITS) as u32)
    }

    /// The request to go on to a stage, given how many of the script's later stages came before.
    pub(super) fn request(self, stage_count: u32) -> i64 {
        i64::from(self.0) << STAGE_BITS | i64::from(stage_count)
    }
}

pub(super) type Scripts = Slab<ScriptId, Script>;

pub(super) struct Script {
    pub(super) forms: Vec<Syntax>,
    pub(super) module: Module,
    /// Whether it is a loaded file, and not the program.
    pub(super) is_loaded: bool,
    /// The file, if only these forms of it could be read.
    pub(super) faulty_file: Option<FileId>,
    /// The stages of the latest batch that are yet to be reached, the last first.
    pub(super) stages: Vec<Stage>,
    /// The version of the module for which they were expanded.
    version: u64,
    /// How many stages the next batch may have. A batch that was compiled in vain makes this one,
    /// and it doubles from there, so the waste is in proportion to the file.
    most_stages: usize,
    /// How many later stages all its batches have had.
    stage_count: u32,
}

impl Script {
    pub(super) fn program(forms: Vec<Syntax>, module: Module) -> Script {
        Script {
            forms,
            module,
            is_loaded: false,
            faulty_file: None,
            stages: Vec::new(),
            version: 0,
            most_stages: usize::MAX,
            stage_count: 0,
        }
    }

    pub(super) fn loaded(
        forms: Vec<Syntax>,
        module: Module,
        faulty_file: Option<FileId>,
    ) -> Script {
        Script { is_loaded: true, faulty_file, ..Script::program(forms, module) }
    }

    /// Expands the forms from one on, as far as one unit can go. `begin` must follow once
    /// the unit has been finished.
    pub(super) fn expand_batch(
        &self,
        expander: &mut Expander,
        id: ScriptId,
        first_form: usize,
        needs_first_form: bool,
    ) -> Expansion<Vec<Stage>> {
        expander.expand_batch(&Batch {
            forms: &self.forms,
            first_form,
            most_stages: self.most_stages,
            needs_first_form,
            first_request: id.request(self.stage_count),
        })
    }

    pub(super) fn relocate(&mut self, survivors: &mut Survivors) {
        survivors.modules.mark(self.module);
        survivors.files.extend(self.faulty_file);
        for form in &mut self.forms {
            survivors.syntax(form);
        }
        for change in self.stages.iter_mut().flat_map(|stage| &mut stage.changes) {
            change.relocate(survivors);
        }
    }

    /// Notes that a batch with these later stages is about to run.
    pub(super) fn begin(&mut self, stages: Vec<Stage>, scopes: &Scopes) {
        self.stage_count = self.stage_count.wrapping_add(stages.len() as u32);
        self.stages = stages;
        self.version = scopes.version(self.module);
        self.most_stages = self.most_stages.saturating_mul(2);
    }

    /// Goes on to a stage, unless what has run has made its code wrong.
    /// So has a continuation that comes back to a stage that was passed.
    pub(super) fn advance(&mut self, request: i64, scopes: &mut Scopes) -> bool {
        if let Some(stage) = self.stages.pop_if(|stage| stage.request == request)
            && scopes.version(self.module) == self.version
            && scopes.redo(stage.changes)
        {
            self.version = scopes.version(self.module);
            return true;
        }
        self.stages.clear();
        self.most_stages = 1;
        false
    }
}
