//! Answering what a running program asks of the compiler.
//!
//! `lib/eval.scm` sends requests through the `ask-host` primitive. What is evaluated becomes one more
//! unit, and the answer is the thunk that runs it. Modules and scripts cross over as tickets.
//! A request that is a list follows the continuation of its sender, which holds all that the running
//! code still needs. So that is when what nothing can reach is freed.
//!
//! | Request | Answer |
//! |---|---|
//! | `(new-module parent)` | A module that shares the imports of `parent`, unless that is `#f` |
//! | `(import sets module)` | A thunk that runs the libraries that had not been imported before |
//! | `(compile datum module)` | A thunk that evaluates the datum, or else `(#f . value)` or `(#t procedure argument …)` for what is left of that. For `#f`, the module is the interaction environment's |
//! | `(read file-name module)` | A script of the file's forms, or of those before one that cannot be read |
//! | `(compile-forms script index)` | A thunk for a batch of its forms. For `#f`, the script is the program |
//! | `(close script)` | It fails with the reason, if the file could not all be read |
//! | A fixnum | Whether a batch may go on to its next stage |
//! | `()` | The vector of the objects that the last unit needs from its data |

use std::path::PathBuf;

use pronk_runtime::{Category, Failure, Instance, Outcome, Value, os_text};
use smallvec::SmallVec;

use super::host::Session;
use super::script::{Script, ScriptId};
use super::ticket::Ticket;
use crate::scheme::library::import_into_module;
use crate::scheme::read::Case;
use crate::scheme::syntax::{Module, ModuleKind, text_of};
use crate::source::Diagnostic;

impl Session {
    /// Answers the `ask-host` primitive.
    pub fn answer(&mut self, instance: &mut Instance, request: Value) -> Outcome {
        let unknown = || Failure::expected("a request that the compiler knows", request);
        if let Some(request) = request.as_fixnum() {
            return Ok(Value::boolean(self.advance(request)));
        }
        let words: SmallVec<[Value; 4]> = request.list_elements().collect();
        let [_continuation, verb, operands @ ..] = &words[..] else {
            return self.expander.objects_mut().fetch(&mut instance.heap).ok_or_else(unknown);
        };
        self.reclaim_if_due(instance, request);
        let verb = instance.symbols.name(verb.as_symbol().ok_or_else(unknown)?).clone();
        let interaction = self.interaction;
        let as_module = |ticket| Ticket::module(ticket).unwrap_or(interaction);
        let as_script = |ticket| Ticket::script(ticket).unwrap_or(ScriptId::PROGRAM);
        let compiled = match (&*verb, operands) {
            ("compile", &[datum, module]) => {
                let answer = self.evaluate(instance, datum, as_module(module));
                return answer.map_err(|errors| self.rejection(instance, &errors));
            }
            ("new-module", &[parent]) => {
                let scopes = self.expander.scopes_mut();
                let module = scopes.add_module(ModuleKind::Environment, Ticket::module(parent));
                return Ok(Ticket::Module(module).value());
            }
            ("import", &[sets, module]) => {
                self.unit(instance, as_module(module), Some(sets), |expander, data| {
                    for set in expander.syntax().elements(data[0]) {
                        import_into_module(expander, set)?;
                    }
                    expander.top_level(&[])
                })
            }
            ("read", &[file_name, module]) => {
                return self.read_script(file_name, as_module(module));
            }
            ("compile-forms", &[script, index]) => {
                let first_form = index.as_fixnum().ok_or_else(unknown)? as usize;
                self.batch(instance, as_script(script), first_form)
            }
            ("close", &[script]) => return self.close_script(as_script(script)),
            _ => return Err(unknown()),
        };
        match compiled {
            Ok(unit) => Ok(unit.thunk),
            Err(errors) => Err(self.rejection(instance, &errors)),
        }
    }

    /// Whether a batch may go on to the stage that it asks about.
    pub(super) fn advance(&mut self, request: i64) -> bool {
        self.scripts[ScriptId::of_request(request)].advance(request, self.expander.scopes_mut())
    }

    fn read_script(&mut self, file_name: Value, module: Module) -> Outcome {
        let name = text_of(file_name).ok_or_else(|| Failure::expected("a string", file_name))?;
        let path = PathBuf::from(os_text::encode(&name));
        let file = self.files_mut().sources_mut().load_afresh(&path);
        let file = file.map_err(|error| self.failure(Category::File, &error))?;
        let mut faulty_file = None;
        let forms = self.expander.read_file(file, Case::Kept).or_else(|_| {
            faulty_file = Some(file);
            self.expander.read_part(self.expander.files().readable_part(file), Case::Kept)
        });
        let forms = forms.map_err(|error| self.failure(Category::Read, &error))?;
        let script = self.scripts.push(Script::loaded(forms, module, faulty_file));
        Ok(Ticket::Script(script).value())
    }

    fn close_script(&self, script: ScriptId) -> Outcome {
        let files = self.expander.files();
        let Some(file) = self.scripts[script].faulty_file else { return Ok(Value::UNSPECIFIED) };
        let error = files.parse(files.whole(file), Case::Kept).err();
        Err(self.failure(Category::Read, &error.expect("it could not be read before")))
    }

    /// The failure for forms that cannot be compiled. Its kind is `syntax`.
    fn rejection(&self, instance: &mut Instance, errors: &[Diagnostic]) -> Failure {
        if let Err(out_of_fuel) = instance.fuel().check() {
            return out_of_fuel;
        }
        if errors.iter().any(Diagnostic::is_interrupt) {
            return Failure::Interrupted;
        }
        self.failure(Category::Program(Some(instance.intern("syntax"))), &errors[0])
    }

    /// An error that the program can catch. It is one line, and then any backtrace of a transformer.
    fn failure(&self, category: Category, error: &Diagnostic) -> Failure {
        let mut message = error.message.clone();
        if let Some(span) = error.span.filter(|&span| !self.expander.files().is_hidden(span)) {
            message = format!("{}: {message}", self.sources().describe_start(span));
        }
        for help in &error.help {
            message = format!("{message}; {help}");
        }
        if !error.backtrace.is_empty() {
            message = format!("{message}\n{}", error.backtrace);
        }
        Failure::categorized(category, message, &[])
    }
}
