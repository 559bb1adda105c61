//! The first unit of a program.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::foresight::foresee_program;
use super::script::{Script, ScriptId};
use crate::scheme::expand::{Expander, Findings, Linkage, MachineMaker, Unit};
use crate::scheme::library::{new_expander, new_program_module};
use crate::scheme::read::{Case, Files};
use crate::scheme::syntax::{Expansion, Keyword, Module, ModuleKind, Syntax};
use crate::source::{Diagnostic, FileId, Sources, Span};
use crate::tree::Tree;

/// What a program is compiled for.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Setting {
    /// It is the whole process.
    Alone,
    /// A Rust host calls it.
    Whole,
    /// The host also shares its top level, so it is open whatever it mentions.
    Live,
}

/// A program that is ready to compile.
pub struct Expanded {
    /// The program, after the parts of the libraries that it uses.
    pub tree: Tree,
    /// What is probably wrong with it.
    pub warnings: Vec<Diagnostic>,
    /// `Some` if it can reach `eval` or `load`, and so needs the compiler while it runs.
    pub open: Option<Open>,
}

/// What a program that can reach `eval` or `load` needs in order to run.
pub struct Open {
    /// Where it first mentions one of them. That is nowhere if only its host makes it open.
    pub span: Span,
    /// It has given the sources back, and needs them again before it goes on.
    pub(super) expander: Box<Expander>,
    pub(super) remainder: Remainder,
}

/// What the first unit leaves to the later ones.
#[derive(Default)]
pub(super) struct Remainder {
    /// The program's top level, if that is the interaction environment.
    pub interaction: Option<Module>,
    /// The program, if some of its forms may have to be compiled while it runs.
    pub script: Option<Script>,
}

struct FirstUnit {
    unit: Unit,
    use_of_compiler: Option<Span>,
    remainder: Remainder,
}

/// Expands a program. Libraries are looked for beside it, and then in `include_directories`.
pub fn expand(
    sources: &mut Sources,
    file: FileId,
    include_directories: &[PathBuf],
    machine_maker: MachineMaker,
) -> Result<Expanded, Vec<Diagnostic>> {
    expand_in(Setting::Alone, sources, file, include_directories, machine_maker)
}

/// The same in any setting.
pub fn expand_in(
    setting: Setting,
    sources: &mut Sources,
    file: FileId,
    include_directories: &[PathBuf],
    machine_maker: MachineMaker,
) -> Result<Expanded, Vec<Diagnostic>> {
    sources.has_been_outside |= sources.sandbox.is_none();
    let files = Files::new(std::mem::take(sources), file, include_directories);
    let mut expander = Box::new(new_expander(files));
    expander.set_machine_maker(machine_maker);
    expander.replace_fuel(None);
    let outcome = first_unit(&mut expander, file, setting);
    std::mem::swap(sources, expander.files_mut().sources_mut());
    let FirstUnit { unit, use_of_compiler, remainder } = outcome?;
    if use_of_compiler.is_some() && !sources.confirm(expander.fingerprint()) {
        let message = "its macros do not expand as they did when it was compiled";
        return Err(vec![Diagnostic::unplaced(message)]);
    }
    let open = use_of_compiler.map(|span| Open { span, expander, remainder });
    Ok(Expanded { tree: unit.tree, warnings: unit.warnings, open })
}

fn first_unit(
    expander: &mut Expander,
    file: FileId,
    setting: Setting,
) -> Result<FirstUnit, Vec<Diagnostic>> {
    let forms = expander.read_file(file, Case::Kept).map_err(|error| vec![*error])?;
    let kind = kind_of_program(expander, &forms);
    let module = new_program_module(expander, kind);
    let outcome = expander.expand_unit(module, |expander| {
        if setting == Setting::Live {
            expander.share_top_level_with_host();
        }
        expander.top_level(&forms)
    });
    if outcome.is_ok() {
        expander.drop_what_only_macros_use();
    }
    let findings = expander.findings().clone();
    if findings.share_top_level() {
        expander.scopes_mut().make_interaction(module);
    }
    if findings.mentions_load {
        let warnings = expander.review_unit(outcome)?;
        let mut first = stepwise_program(expander, kind, forms, &findings, setting)?;
        first.unit.warnings = warnings;
        return Ok(first);
    }
    let use_by_host = (setting == Setting::Live).then_some(Span::NOWHERE);
    let use_of_compiler = findings.use_of_compiler.or(use_by_host);
    let unit = finish(expander, outcome, setting, use_of_compiler.is_some())?;
    let interaction = findings.share_top_level().then_some(module);
    Ok(FirstUnit { unit, use_of_compiler, remainder: Remainder { interaction, script: None } })
}

fn finish(
    expander: &mut Expander,
    outcome: Expansion<()>,
    setting: Setting,
    is_open: bool,
) -> Result<Unit, Vec<Diagnostic>> {
    if setting != Setting::Alone {
        expander.begin_with_call_of("admit-host!");
    }
    let linkage = match setting {
        Setting::Live => Linkage::Live,
        _ if is_open => Linkage::Open,
        _ => Linkage::Closed,
    };
    expander.finish_unit(outcome, linkage)
}

/// A file is a script, which has all the standard libraries, unless it begins by importing.
fn kind_of_program(expander: &Expander, forms: &[Syntax]) -> ModuleKind {
    let others = forms.iter().filter(|&&form| !expander.is_r6rs_library(form));
    let mut keywords = others.map(|&form| expander.syntax().first_word(form));
    match keywords.find(|&keyword| keyword != Some("define-library")) {
        Some(Some("import")) => ModuleKind::Program,
        _ => ModuleKind::Script,
    }
}

/// A loaded file may define macros, and hide imports, for the forms that follow the call of `load`.
/// So a program that loads is evaluated as a loaded file is. Its first unit imports its libraries,
/// and has the first batch of its other forms.
fn stepwise_program(
    expander: &mut Expander,
    kind: ModuleKind,
    forms: Vec<Syntax>,
    findings: &Findings,
    setting: Setting,
) -> Result<FirstUnit, Vec<Diagnostic>> {
    let module = new_program_module(expander, kind);
    let (declarations, forms): (Vec<_>, Vec<_>) = forms.into_iter().partition(|&form| {
        let keyword = expander.within(module, |expander| expander.keyword_of(form));
        matches!(keyword, Some(Keyword::Import | Keyword::DefineLibrary))
    });
    let mut script = Script::program(forms, module);
    let mut stages = Vec::new();
    let outcome = expander.within(module, |expander| {
        expander.top_level(&declarations)?;
        expander.scopes_mut().make_interaction(module);
        foresee_program(expander, &script.forms, findings)?;
        stages = script.expand_batch(expander, ScriptId::PROGRAM, 0, false)?;
        expander.end_with_call_of("evaluate-program");
        Ok(())
    });
    let unit = finish(expander, outcome, setting, true)?;
    script.begin(stages, expander.scopes());
    Ok(FirstUnit {
        unit,
        use_of_compiler: findings.use_of_compiler,
        remainder: Remainder { interaction: Some(module), script: Some(script) },
    })
}
