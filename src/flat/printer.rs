//! A flat program as text.

use std::fmt::{self, Write};

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::FxHashMap;

use super::ir::{Block, Code, Entry, Flat, Instruction, Saved, Transfer};
use crate::cps::printer::{Names, Numbers};
use crate::cps::{Atom, Call, Function, Operation, Site};
use crate::source::Listing;

/// The name of a function, and how many of its joins and return points have been named after it.
struct Stem {
    name: String,
    parts: usize,
}

impl Flat {
    /// A name for each flat function: its function's own for the direct entry, with `/entry` or a
    /// number after it for the others. Functions of one name are told apart as `f`, `f.2`, `f.3`.
    pub(crate) fn names(&self) -> SecondaryMap<Code, String> {
        let mut namesakes: FxHashMap<&str, usize> = FxHashMap::default();
        let mut stems: FxHashMap<Function, Stem> = FxHashMap::default();
        let mut names = SecondaryMap::new();
        for (code, data) in &self.codes {
            let stem = stems.entry(data.function).or_insert_with(|| {
                let name = self.source_name(data.function);
                let count = namesakes.entry(name).or_default();
                *count += 1;
                let name = if *count == 1 { name.to_owned() } else { format!("{name}.{count}") };
                Stem { name, parts: 0 }
            });
            names[code] = match data.entry {
                Entry::Direct => stem.name.clone(),
                Entry::Procedure { .. } => format!("{}/entry", stem.name),
                Entry::Join { .. } | Entry::Return { .. } => {
                    stem.parts += 1;
                    format!("{}/{}", stem.name, stem.parts)
                }
            };
        }
        names
    }

    fn source_name(&self, function: Function) -> &str {
        match self.program.name(function) {
            Some(name) => name,
            None if function == self.program.main => "main",
            None => "lambda",
        }
    }

    /// The flat functions with those of one function together, and its entry for unknown calls first.
    fn in_reading_order(&self) -> Vec<Code> {
        let mut first_codes: FxHashMap<Function, Code> = FxHashMap::default();
        for (code, data) in &self.codes {
            first_codes.entry(data.function).or_insert(code);
        }
        let mut order: Vec<Code> = self.codes.keys().collect();
        order.sort_by_key(|&code| {
            let data = &self.codes[code];
            (first_codes[&data.function], !matches!(data.entry, Entry::Procedure { .. }))
        });
        order
    }

    /// Its text, with a section for each flat function.
    pub(crate) fn listing(&self, numbers: &mut Numbers) -> Listing<Site> {
        let names = Names::new(&self.program, numbers);
        let mut printer = Printer { flat: self, names, codes: self.names() };
        let mut out = Listing::default();
        for code in self.in_reading_order() {
            printer.write_code(&mut out, code).expect("a listing takes any text");
        }
        out
    }
}

struct Printer<'flat> {
    flat: &'flat Flat,
    names: Names<'flat>,
    codes: SecondaryMap<Code, String>,
}

impl Printer<'_> {
    fn write_code(&mut self, out: &mut Listing<Site>, code: Code) -> fmt::Result {
        let data = &self.flat.codes[code];
        let function_site = self.names.origins.enter(data.function);
        out.begin_section(&self.codes[code], function_site);
        if let Entry::Return { site, .. } = data.entry {
            self.names.origins.bind(self.flat.parameters(code), site);
            out.attribute(site);
        }
        self.write_heading(out, code)?;
        for (index, &block) in data.blocks.iter().enumerate() {
            if index > 0 {
                self.write_label(out, block)?;
            }
            self.write_block(out, block)?;
        }
        out.attribute(function_site);
        writeln!(out, "}}\n")
    }

    fn write_heading(&mut self, out: &mut Listing<Site>, code: Code) -> fmt::Result {
        let entry = &self.flat.codes[code].entry;
        let sort = match entry {
            Entry::Procedure { .. } => "procedure",
            Entry::Direct => "function",
            Entry::Join { .. } => "join",
            Entry::Return { .. } => "return point",
        };
        let saved: Vec<String> = (entry.saved().iter())
            .map(|&Saved { slot, variable }| format!("{slot}: {}", self.names.variable(variable)))
            .collect();
        let parameters = self.names.parameters(self.flat.parameters(code));
        write!(out, "{sort} {}({parameters})", self.codes[code])?;
        if !saved.is_empty() {
            write!(out, " [{}]", saved.join(", "))?;
        }
        writeln!(out, " {{")
    }

    fn write_label(&mut self, out: &mut Listing<Site>, block: Block) -> fmt::Result {
        let data = &self.flat.blocks[block];
        out.attribute(self.names.origins.passing(&Atom::list(&data.parameters)));
        if data.is_cold {
            write!(out, "cold ")?;
        } else if data.is_likely {
            write!(out, "likely ")?;
        }
        match &data.parameters[..] {
            [] => writeln!(out, "{}:", label(block)),
            parameters => writeln!(out, "{}({}):", label(block), self.names.parameters(parameters)),
        }
    }

    fn write_block(&mut self, out: &mut Listing<Site>, block: Block) -> fmt::Result {
        let data = &self.flat.blocks[block];
        for instruction in &data.body {
            self.write_instruction(out, instruction, &data.transfer)?;
        }
        out.attribute(self.origin_of(&data.transfer));
        let check = if data.checks { ", after a check" } else { "" };
        writeln!(out, "  {}{check}", self.transfer(&data.transfer))
    }

    fn write_instruction(
        &mut self,
        out: &mut Listing<Site>,
        instruction: &Instruction,
        transfer: &Transfer,
    ) -> fmt::Result {
        let names = &mut self.names;
        let text = match instruction {
            Instruction::Do(statement) => return names.write_statement(out, statement),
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
        };
        out.attribute(match (instruction, transfer) {
            (Instruction::Move(_, atoms), _) => names.origins.passing(atoms),
            // What is saved before a call becomes its frame.
            (Instruction::Save(..), Transfer::Jump { call: Some(site), .. }) => *site,
            (Instruction::Save(..), Transfer::Call { call, .. }) => call.site,
            _ => names.origins.function_site(),
        });
        writeln!(out, "  {text}")
    }

    /// The site that a transfer stands for, as the exit that it was made from did.
    fn origin_of(&mut self, transfer: &Transfer) -> Site {
        let origins = &mut self.names.origins;
        match transfer {
            Transfer::Branch(test, ..) => origins.operation(test),
            Transfer::Try(operation, success, _) => {
                let site = origins.operation(operation);
                origins.bind(&self.flat.blocks[*success].parameters, site);
                site
            }
            Transfer::Jump { call: Some(site), .. }
            | Transfer::Call { call: Call { site, .. }, .. }
            | Transfer::Resume(.., site) => *site,
            Transfer::Jump { arguments, .. } => origins.passing(arguments),
            Transfer::Return(atom) | Transfer::Switch(atom, ..) => origins.passing(&[*atom]),
            Transfer::Unreachable => origins.function_site(),
        }
    }

    fn transfer(&mut self, transfer: &Transfer) -> String {
        let Printer { names, codes, .. } = self;
        let with = |frame: &Option<Code>| match frame {
            Some(return_point) => format!(" with frame {}", codes[*return_point]),
            None => String::new(),
        };
        match transfer {
            Transfer::Branch(test, then, otherwise) => self.choice("if", test, *then, *otherwise),
            Transfer::Try(operation, success, failure) => {
                self.choice("try", operation, *success, *failure)
            }
            Transfer::Switch(key, cases, default) => {
                let mut arms = String::new();
                for &(case, block) in cases {
                    arms += &format!("{} -> {}, ", names.atom(Atom::Constant(case)), label(block));
                }
                format!("switch {} {{ {arms}else -> {} }}", names.atom(*key), label(*default))
            }
            Transfer::Jump { target, arguments, frame, .. } => {
                format!("jump {}({}){}", codes[*target], names.atoms(arguments), with(frame))
            }
            Transfer::Call { call: Call { callee, arguments, spread, .. }, frame } => {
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

    fn choice(&mut self, verb: &str, operation: &Operation, first: Block, second: Block) -> String {
        format!(
            "{verb} {} then {} else {}",
            self.names.operation(operation),
            label(first),
            label(second)
        )
    }
}

fn label(block: Block) -> String {
    format!("b{}", block.index())
}
