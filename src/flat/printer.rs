//! A flat program as text.

use std::fmt;

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::FxHashMap;

use super::{Block, Code, Entry, Flat, Instruction, Transfer};
use crate::cps::Atom;
use crate::cps::printer::Names;

impl Flat {
    /// The flat functions in the order of their functions, and a name for each: the function's own
    /// for its direct entry, with `/entry` or a number after it for the others.
    pub(crate) fn names(&self) -> (Vec<Code>, SecondaryMap<Code, String>) {
        let mut ranks = FxHashMap::default();
        let mut counts: FxHashMap<&str, usize> = FxHashMap::default();
        let mut names = SecondaryMap::new();
        for (code, data) in &self.codes {
            let rank = ranks.len();
            let (_, name, parts) = ranks.entry(data.function).or_insert_with(|| {
                let unnamed = if data.function == self.program.main { "main" } else { "lambda" };
                let name = self.program.name(data.function).map_or(unnamed, |name| name);
                let count = counts.entry(name).and_modify(|count| *count += 1).or_insert(1);
                (rank, if *count == 1 { name.to_owned() } else { format!("{name}.{count}") }, 0)
            });
            names[code] = match data.entry {
                Entry::Direct => name.clone(),
                Entry::Procedure { .. } => format!("{name}/entry"),
                Entry::Join { .. } | Entry::Return { .. } => {
                    *parts += 1;
                    format!("{name}/{parts}")
                }
            };
        }
        let mut order: Vec<Code> = self.codes.keys().collect();
        order.sort_by_key(|&code| {
            let data = &self.codes[code];
            (ranks[&data.function].0, !matches!(data.entry, Entry::Procedure { .. }))
        });
        (order, names)
    }
}

impl fmt::Display for Flat {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut names = Names::new(&self.program);
        let (order, codes) = self.names();
        for code in order {
            let data = &self.codes[code];
            let sort = match data.entry {
                Entry::Procedure { .. } => "procedure",
                Entry::Direct => "function",
                Entry::Join { .. } => "join",
                Entry::Return { .. } => "return point",
            };
            let saved: Vec<String> = data
                .entry
                .saved()
                .iter()
                .map(|&(slot, it)| format!("{slot}: {}", names.variable(it)))
                .collect();
            let saved =
                if saved.is_empty() { String::new() } else { format!(" [{}]", saved.join(", ")) };
            writeln!(
                out,
                "{sort} {}({}){saved} {{",
                codes[code],
                names.parameters(self.parameters(code))
            )?;
            for (index, &block) in data.blocks.iter().enumerate() {
                let data = &self.blocks[block];
                match &data.parameters[..] {
                    _ if index == 0 => {}
                    [] => writeln!(out, "{}:", label(block))?,
                    parameters => {
                        writeln!(out, "{}({}):", label(block), names.parameters(parameters))?
                    }
                }
                for instruction in &data.body {
                    writeln!(out, "  {}", instruction_text(&mut names, instruction))?;
                }
                let check = if data.checks { ", after a check" } else { "" };
                writeln!(out, "  {}{check}", transfer_text(&mut names, &codes, &data.transfer))?;
            }
            writeln!(out, "}}\n")?;
        }
        Ok(())
    }
}

fn label(block: Block) -> String {
    format!("b{}", block.index())
}

fn instruction_text(names: &mut Names, instruction: &Instruction) -> String {
    match instruction {
        Instruction::Do(statement) => names.statement(statement),
        Instruction::Move(variables, atoms) => {
            format!("{} = {}", names.parameters(variables), names.atoms(atoms))
        }
        Instruction::Save(slot, variable) => {
            format!("save [{slot}] = {}", names.variable(*variable))
        }
        Instruction::Load(variable, slot) => {
            format!("{} = load [{slot}]", names.variable(*variable))
        }
        Instruction::Capture(variable) => format!("{} = capture", names.variable(*variable)),
    }
}

fn transfer_text(
    names: &mut Names,
    codes: &SecondaryMap<Code, String>,
    transfer: &Transfer,
) -> String {
    let with = |frame: &Option<Code>| {
        frame.map(|it| format!(" with frame {}", codes[it])).unwrap_or_default()
    };
    match transfer {
        Transfer::Branch(test, first, second) | Transfer::Try(test, first, second) => {
            let verb = if matches!(transfer, Transfer::Try(..)) { "try" } else { "if" };
            format!(
                "{verb} {} then {} else {}",
                names.operation(test),
                label(*first),
                label(*second)
            )
        }
        Transfer::Switch(key, cases, default) => {
            let case = |&(case, block): &(_, Block)| {
                format!("{} -> {}, ", names.atom(Atom::Constant(case)), label(block))
            };
            let cases: String = cases.iter().map(case).collect();
            format!("switch {} {{ {cases}else -> {} }}", names.atom(*key), label(*default))
        }
        Transfer::Jump { target, arguments, frame } => {
            format!("jump {}({}){}", codes[*target], names.atoms(arguments), with(frame))
        }
        Transfer::Call { callee, arguments, spread, frame, .. } => {
            let verb = if *spread { "apply" } else { "call" };
            format!("{verb} {}({}){}", names.atom(*callee), names.atoms(arguments), with(frame))
        }
        Transfer::Return(result) => format!("return {}", names.atom(*result)),
        Transfer::Resume(frames, result, _) => {
            format!("resume {}({})", names.atom(*frames), names.atom(*result))
        }
        Transfer::Unreachable => "unreachable".into(),
    }
}
