//! The commands. One is a line that begins with a comma and a word, and any further lines that its
//! operands take.

use std::fmt::Write;

use pronk_runtime::Stop;
use pronk_runtime::reader::{LexemeKind, lexemes};

use super::evaluator::{Evaluator, Halt, Step, say};
use super::measuring::{self, ProfileOptions};
use super::names;
use super::stages::{self, Stage};
use super::tracing::Traces;
use crate::scheme::{Reload, near_miss};
use crate::source::Diagnostic;

/// How many calls `,backtrace` shows unless it is told.
const USUAL_CALL_COUNT: usize = 20;

/// The width of the first column of `,help`.
const USAGE_WIDTH: usize = 22;

/// All that commands work on.
pub(super) struct Repl {
    pub(super) evaluator: Evaluator,
    traces: Traces,
}

struct Command {
    name: &'static str,
    operands: &'static str,
    summary: &'static str,
    obey: fn(&mut Repl, &Request) -> Step,
}

/// A command as it has been typed.
struct Request<'text> {
    command: &'static Command,
    text: &'text str,
    /// The byte at which the operands begin.
    start: usize,
}

const COMMANDS: &[Command] = &[
    Command {
        name: "help",
        operands: "[COMMAND]",
        summary: "Lists the commands and the keys",
        obey: help,
    },
    Command {
        name: "time",
        operands: "EXPRESSION",
        summary: "Evaluates it, and shows the time and the memory taken",
        obey: time,
    },
    Command {
        name: "profile",
        operands: "[allocation] [\"FILE\"] EXPRESSION",
        summary: "Shows where the time or the memory goes",
        obey: profile,
    },
    Command {
        name: "trace",
        operands: "NAME… | EXPRESSION",
        summary: "Shows the calls of some procedures, or in an expression",
        obey: trace,
    },
    Command {
        name: "untrace",
        operands: "[NAME…]",
        summary: "Stops tracing some procedures, or all",
        obey: untrace,
    },
    Command {
        name: "backtrace",
        operands: "[COUNT]",
        summary: "Shows the calls at the last error, and their variables",
        obey: backtrace,
    },
    Command {
        name: "expand",
        operands: "FORM | NAME",
        summary: "Shows it with its macros expanded",
        obey: |repl, request| stage(repl, request, Stage::Expanded),
    },
    Command {
        name: "optimize",
        operands: "FORM | NAME",
        summary: "Shows it as optimised CPS",
        obey: |repl, request| stage(repl, request, Stage::Optimized),
    },
    Command {
        name: "asm",
        operands: "FORM | NAME",
        summary: "Shows it as machine code",
        obey: |repl, request| stage(repl, request, Stage::Assembly),
    },
    Command {
        name: "apropos",
        operands: "TEXT",
        summary: "Lists the names that have the text in them",
        obey: apropos,
    },
    Command {
        name: "describe",
        operands: "NAME | LIBRARY | EXPRESSION",
        summary: "Says what it is, and where it comes from",
        obey: describe,
    },
    Command {
        name: "reload",
        operands: "[LIBRARY…]",
        summary: "Reads some libraries again, or all the edited ones",
        obey: reload,
    },
    Command { name: "quit", operands: "", summary: "Leaves", obey: quit },
];

/// The short names that are not just the start of one command's name.
const ALIASES: &[(&str, &str)] = &[("?", "help"), ("bt", "backtrace"), ("optimise", "optimize")];

const FURTHER_HELP: &str = "
The start of a command's name is enough, as in ,b or ,q.
$1, $2 and so on are the values that have been printed, and $$ is the last.
Tab completes a name, a command, or the name of a file in a string.
Up, Down and Ctrl-R search the history.
Ctrl-C stops the running form or clears the input, and Ctrl-D leaves.
";

pub(super) fn names() -> Vec<&'static str> {
    COMMANDS.iter().map(|command| command.name).collect()
}

impl Repl {
    pub(super) fn new(evaluator: Evaluator) -> Repl {
        Repl { evaluator, traces: Traces::default() }
    }

    /// Obeys the forms and the commands of an entry, until one goes wrong.
    pub(super) fn obey(&mut self, entry: &str) -> Step {
        for text in pieces(entry) {
            let Some(comma) =
                lexemes(text).next().filter(|first| &text[first.range.clone()] == ",")
            else {
                self.evaluator.read(text, 0)?;
                self.evaluator.evaluate_all()?;
                continue;
            };
            let rest = &text[comma.range.end..];
            let length = rest.find(|next: char| next.is_whitespace() || "([\";".contains(next));
            let word = &rest[..length.unwrap_or(rest.len())];
            let command = command_named(word).map_err(|error| self.evaluator.reject(&[error]))?;
            (command.obey)(self, &Request { command, text, start: comma.range.end + word.len() })?;
        }
        Ok(())
    }
}

/// An entry, cut before and after each command. Only one that has been pasted has several pieces.
fn pieces(entry: &str) -> Vec<&str> {
    let mut pieces = Vec::new();
    let (mut start, mut previous_end, mut depth) = (0, 0, 0_usize);
    let (mut is_in_command, mut follows_prefix) = (false, false);
    for lexeme in lexemes(entry) {
        let is_comma = &entry[lexeme.range.clone()] == ",";
        let newline = entry[previous_end..lexeme.range.start].rfind('\n');
        if previous_end == 0 {
            is_in_command = is_comma;
        } else if let Some(newline) = newline.filter(|_| depth == 0 && !follows_prefix)
            && (is_comma || is_in_command)
        {
            let end = previous_end + newline + 1;
            pieces.push(&entry[start..end]);
            (start, is_in_command) = (end, is_comma);
        }
        match lexeme.kind {
            LexemeKind::Open => depth += 1,
            LexemeKind::Close => depth = depth.saturating_sub(1),
            _ => {}
        }
        (previous_end, follows_prefix) = (lexeme.range.end, lexeme.kind == LexemeKind::Prefix);
    }
    pieces.push(&entry[start..]);
    pieces
}

fn command_named(word: &str) -> Result<&'static Command, Diagnostic> {
    let alias = ALIASES.iter().find(|&&(alias, _)| alias == word);
    let word = alias.map_or(word, |&(_, name)| name);
    let is_meant = |command: &&Command| !word.is_empty() && command.name.starts_with(word);
    match COMMANDS.iter().filter(is_meant).collect::<Vec<_>>()[..] {
        [command] => Ok(command),
        [] => {
            let mut error = Diagnostic::unplaced(format!("unknown command `,{word}`"));
            let names: Vec<String> = names().iter().map(|name| format!(",{name}")).collect();
            error.help.extend(near_miss(&format!(",{word}"), names.iter().map(|name| &**name)));
            Err(error.with_help("`,help` lists the commands"))
        }
        ref several => {
            let names: Vec<_> = several.iter().map(|each| format!("`,{}`", each.name)).collect();
            Err(Diagnostic::unplaced(format!("`,{word}` could be {}", names.join(" or "))))
        }
    }
}

impl Command {
    fn usage(&self) -> String {
        format!(",{} {}", self.name, self.operands).trim_end().into()
    }
}

impl Request<'_> {
    /// The operands as text, without any comment after them.
    fn operands(&self) -> &str {
        let text = &self.text[self.start..];
        text[..lexemes(text).last().map_or(0, |last| last.range.end)].trim()
    }

    /// Reads the operands as forms, and counts them.
    fn read(&self, evaluator: &mut Evaluator) -> Step<usize> {
        evaluator.read(self.text, self.start)
    }

    /// Reads the operand, of which there must be just one.
    fn read_one(&self, evaluator: &mut Evaluator) -> Step {
        match self.read(evaluator)? {
            1 => Ok(()),
            0 => Err(self.misuse(evaluator, "needs an operand")),
            count => Err(self.misuse(evaluator, &format!("takes one operand, but has {count}"))),
        }
    }

    fn misuse(&self, evaluator: &Evaluator, fault: &str) -> Halt {
        let error = Diagnostic::unplaced(format!("`,{}` {fault}", self.command.name));
        evaluator.reject(&[error.with_help(format!("write {}", self.command.usage()))])
    }
}

fn help(repl: &mut Repl, request: &Request) -> Step {
    let word = request.operands().trim_start_matches(',');
    if !word.is_empty() {
        let command = command_named(word).map_err(|error| repl.evaluator.reject(&[error]))?;
        return say(&format!("{}\n  {}\n", command.usage(), command.summary));
    }
    let mut text = String::new();
    for command in COMMANDS {
        let mut usage = command.usage();
        if usage.chars().count() > USAGE_WIDTH {
            _ = writeln!(text, "{}", std::mem::take(&mut usage));
        }
        _ = writeln!(text, "{usage:USAGE_WIDTH$}  {}", command.summary);
    }
    say(&(text + FURTHER_HELP))
}

fn time(Repl { evaluator, .. }: &mut Repl, request: &Request) -> Step {
    request.read_one(evaluator)?;
    measuring::time(evaluator)
}

fn profile(Repl { evaluator, .. }: &mut Repl, request: &Request) -> Step {
    let (options, start) = ProfileOptions::read(request.text, request.start);
    Request { start, ..*request }.read_one(evaluator)?;
    measuring::profile(evaluator, options)
}

fn trace(Repl { evaluator, traces }: &mut Repl, request: &Request) -> Step {
    let count = request.read(evaluator)?;
    let names = evaluator.session.borrow().typed_names();
    match names {
        Some(names) => traces.start(evaluator, &names),
        None if count == 1 => traces.evaluate(evaluator),
        None => Err(request.misuse(evaluator, "takes names, or else one expression")),
    }
}

fn untrace(Repl { evaluator, traces }: &mut Repl, request: &Request) -> Step {
    request.read(evaluator)?;
    let names = evaluator.session.borrow().typed_names();
    traces.stop(evaluator, &names.ok_or_else(|| request.misuse(evaluator, "takes only names"))?)
}

fn backtrace(Repl { evaluator, .. }: &mut Repl, request: &Request) -> Step {
    let count = match request.operands() {
        "" => USUAL_CALL_COUNT,
        digits => {
            digits.parse().map_err(|_| request.misuse(evaluator, "takes a number of calls"))?
        }
    };
    match &*evaluator.backtrace.borrow() {
        Some(backtrace) => say(&backtrace.draw(count)),
        None => Err(evaluator.refuse("there is no backtrace, since no error has stopped a form")),
    }
}

fn stage(Repl { evaluator, .. }: &mut Repl, request: &Request, stage: Stage) -> Step {
    request.read_one(evaluator)?;
    stages::show(evaluator, stage)
}

fn apropos(Repl { evaluator, .. }: &mut Repl, request: &Request) -> Step {
    match request.operands().trim_start_matches('\'').trim_matches('"') {
        "" => Err(request.misuse(evaluator, "needs some text to look for")),
        text => names::apropos(evaluator, text),
    }
}

fn describe(Repl { evaluator, .. }: &mut Repl, request: &Request) -> Step {
    request.read_one(evaluator)?;
    names::describe(evaluator, request.operands())
}

fn reload(Repl { evaluator, .. }: &mut Repl, request: &Request) -> Step {
    request.read(evaluator)?;
    let reload = evaluator.session.borrow_mut().compile_reload(&mut evaluator.instance);
    let Reload { unit, libraries } = reload.map_err(|errors| evaluator.reject(&errors))?;
    let thunk = evaluator.accept(Ok(unit))?;
    evaluator.call(thunk, &[])?;
    match libraries.is_empty() {
        true => say(&"; no library has been edited\n"),
        false => say(&format!("; reloaded {}\n", libraries.join(", "))),
    }
}

fn quit(Repl { evaluator, .. }: &mut Repl, request: &Request) -> Step {
    match request.operands() {
        "" => Err(Halt::Leave(Stop::Exit(evaluator.instance.final_status))),
        _ => Err(request.misuse(evaluator, "takes no operand")),
    }
}
