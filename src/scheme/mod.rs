//! Scheme, as R7RS-small defines it: from source text to a [`Tree`].
//!
//! | Files | Job |
//! |---|---|
//! | `read`, `syntax` | Text becomes syntax objects |
//! | `expander`, `scope`, `location` | What each identifier means |
//! | `body`, `expression`, `call`, `forms/`, `emit` | Syntax becomes a tree |
//! | `rules/` | Macros |
//! | `library`, `import`, `features` | Libraries |
//! | `standard`, `lib/` | The standard library, which is written in Scheme |
//! | `link`, `report` | The end of a unit, or what is wrong with it |
//! | `session`, `objects` | Further units, for `eval` and the REPL |

mod body;
mod call;
mod emit;
mod expander;
mod expression;
mod features;
mod forms;
mod import;
mod keyword;
mod library;
mod link;
mod location;
mod objects;
mod read;
mod report;
mod rules;
mod scope;
mod session;
mod standard;
mod syntax;
#[cfg(test)]
mod tests;

use std::path::PathBuf;

use self::expander::{Expander, Expansion, State};
use self::keyword::Keyword;
use self::link::Unit;
use self::scope::{Binding, Entry, Module, ModuleData, Reach};
pub(crate) use self::session::{Load, Session};
use crate::source::{Diagnostic, FileId, Sources, Span};
use crate::tree::Tree;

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
    /// Where it first mentions one of them.
    pub span: Span,
    state: Box<State>,
    /// The program's top level, if that is the interaction environment.
    interaction: Option<Module>,
}

/// Expands a program. Libraries are looked for beside it, and then in `include_directories`.
pub fn expand(
    sources: &mut Sources,
    file: FileId,
    include_directories: &[PathBuf],
) -> Result<Expanded, Vec<Diagnostic>> {
    let mut state = State::new(sources, file, include_directories).map_err(|error| vec![error])?;
    let mut expander = Expander::new(sources, &mut state);
    let module = expander.new_program_module();
    let outcome = expander.within(module, |expander| expander.program(file));
    let interaction = expander.uses_interaction.then_some(module);
    if expander.uses_interaction {
        expander.make_interactive(module);
    }
    let use_of_compiler = expander.use_of_compiler;
    let Unit { tree, warnings } = expander.finish(outcome, use_of_compiler.is_some())?;
    Ok(Expanded {
        tree,
        warnings,
        open: use_of_compiler.map(|span| Open { span, state, interaction }),
    })
}

impl State {
    /// The state before any of `program` has been expanded.
    fn new(
        sources: &mut Sources,
        program: FileId,
        directories: &[PathBuf],
    ) -> Result<Box<State>, Diagnostic> {
        let mut state = Box::<State>::default();
        let beside = read::directory_of(&sources.file(program).name);
        state.libraries.directories = [&[beside], directories].concat();
        Expander::new(sources, &mut state).index_standard_library().map_err(|error| *error)?;
        Ok(state)
    }
}

impl Expander<'_> {
    /// A top level that has only the forms for getting libraries.
    fn new_program_module(&mut self) -> Module {
        let module = self.scopes.modules.push(ModuleData::default());
        for keyword in [Keyword::Import, Keyword::DefineLibrary, Keyword::CondExpand] {
            let entry = Entry { binding: Binding::Keyword(keyword), is_import: true };
            let name = self.syntax.intern(keyword.name());
            self.scopes.modules[module].entries.insert(name, entry);
        }
        module
    }

    fn program(&mut self, file: FileId) -> Expansion<()> {
        let forms = self.read_file(file, false)?;
        // A program is a script, which has all the standard libraries, unless it begins by
        // importing.
        let keywords = forms.iter().map(|&it| self.syntax.word(self.syntax.pair(it)?.0));
        let first = keywords.into_iter().find(|&keyword| keyword != Some("define-library"));
        let module = self.scopes.current.module;
        if first != Some(Some("import")) {
            self.scopes.modules[module].reach = Reach::Everything;
        }
        self.top_level(&forms)
    }
}
