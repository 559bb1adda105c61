//! The declarations that follow the code, for just those things that the code has mentioned.

use std::fmt::{Result, Write};

use pronk_runtime::ConstantId;
use pronk_runtime::printer::quoted;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Names, numbered};
use crate::cps::{Global, ShapeId, SharingKey, Site, Tables};
use crate::source::{FileId, Sources, line_starts};

/// Something that code refers to by a name.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Declaration {
    Global(Global),
    Shape(ShapeId),
    /// The first constructor, and how many there are.
    Data(ShapeId, u32),
    Constant(ConstantId),
}

impl Declaration {
    /// Its name in the source, or else a word for its sort.
    pub(crate) fn name(self, tables: &Tables) -> &str {
        match self {
            Declaration::Global(global) => &tables.globals[global].name,
            Declaration::Shape(shape) => &tables.shapes[shape].shape.name,
            Declaration::Data(..) => "data",
            Declaration::Constant(_) => "",
        }
    }
}

/// Things numbered from one, in the order of their first mention.
pub(super) struct Mentioned<T> {
    numbers: FxHashMap<T, u32>,
    order: Vec<T>,
}

impl<T> Default for Mentioned<T> {
    fn default() -> Self {
        Mentioned { numbers: FxHashMap::default(), order: Vec::new() }
    }
}

impl<T: Copy + Eq + std::hash::Hash> Mentioned<T> {
    fn number(&mut self, thing: T) -> u32 {
        *self.numbers.entry(thing).or_insert_with(|| {
            self.order.push(thing);
            self.order.len() as u32
        })
    }
}

fn sharing(key: Option<SharingKey>) -> String {
    key.map(|key| format!(" shared {key}")).unwrap_or_default()
}

impl Names<'_> {
    pub(super) fn declared(&mut self, declaration: Declaration) -> String {
        let number = self.declarations.number(declaration);
        match declaration {
            Declaration::Constant(_) => format!("${number}"),
            _ => numbered(declaration.name(&self.program.tables), number),
        }
    }

    /// What says where something is, if positions are being printed. Callers are numbered first.
    pub(super) fn at(&mut self, site: Site) -> String {
        let Some(numbered) = &mut self.sites else { return String::new() };
        let chain = std::iter::successors(Some(site), |&it| self.program.tables.sites[it].caller);
        let fresh: Vec<Site> = chain.take_while(|it| !numbered.numbers.contains_key(it)).collect();
        fresh.into_iter().rev().for_each(|site| _ = numbered.number(site));
        format!(" at s{}", numbered.number(site))
    }

    pub(super) fn write_declarations(&mut self, out: &mut String) -> Result {
        let constructors = |declaration: &Declaration| match *declaration {
            Declaration::Data(first, count) => first.family(count).collect(),
            _ => Vec::new(),
        };
        let in_data: FxHashSet<ShapeId> =
            self.declarations.order.iter().flat_map(constructors).collect();
        let mut next = 0;
        while let Some(&declaration) = self.declarations.order.get(next) {
            out.push_str(if next == 0 { "\n" } else { "" });
            next += 1;
            let name = self.declared(declaration);
            match declaration {
                Declaration::Global(global) => {
                    let key = sharing(self.program.tables.globals[global].shared);
                    writeln!(out, "global {name}{key}")?;
                }
                Declaration::Shape(shape) if in_data.contains(&shape) => {}
                Declaration::Shape(shape) => writeln!(out, "shape {}", self.shape(shape))?,
                Declaration::Data(first, count) => {
                    let shapes: Vec<String> =
                        first.family(count).map(|it| self.shape(it)).collect();
                    writeln!(out, "data {name} {{ {} }}", shapes.join(", "))?;
                }
                Declaration::Constant(id) => {
                    writeln!(out, "constant {name} = {}", self.literal(id))?
                }
            }
        }
        Ok(())
    }

    fn shape(&mut self, id: ShapeId) -> String {
        let data = &self.program.tables.shapes[id];
        let fields: Vec<String> = data.shape.fields.iter().map(|field| quoted(field)).collect();
        let (name, printed) = (self.declared(Declaration::Shape(id)), quoted(&data.shape.name));
        format!("{name} {printed} ({}){}", fields.join(", "), sharing(data.shared))
    }

    /// Writes each site, after its source. Reports never point into a library, so that has no text.
    pub(super) fn write_sites(&self, out: &mut String, sources: &Sources) -> Result {
        let Some(sites) = &self.sites else { return Ok(()) };
        let mut files: FxHashMap<Option<FileId>, (usize, Vec<u32>)> = FxHashMap::default();
        let mut lines = String::new();
        for (&site, number) in sites.order.iter().zip(1..) {
            let data = &self.program.tables.sites[site];
            let (file, count) = (sources.file(data.span.file), files.len() + 1);
            let key = (!file.is_library).then_some(data.span.file);
            let (source, starts) = files.entry(key).or_insert_with(|| {
                out.push_str(&format!("\nsource f{count} "));
                if file.is_library {
                    out.push_str("library");
                } else {
                    out.push_str(&quoted(&file.name));
                    let parts = file.text.split_inclusive('\n');
                    for part in parts.chain(file.text.is_empty().then_some("")) {
                        out.push_str(&format!("\n  {}", quoted(part)));
                    }
                }
                (count, line_starts(&file.text))
            });
            write!(lines, "\nsite s{number} = f{source}")?;
            let position = |offset: u32| {
                let line = starts.partition_point(|&start| start <= offset);
                format!("{line}:{}", offset - starts[line - 1] + 1)
            };
            if !file.is_library {
                write!(lines, " {} to {}", position(data.span.start), position(data.span.end))?;
            }
            for (keyword, name) in [("of", &data.operation), ("in", &data.procedure)] {
                name.iter().try_for_each(|name| write!(lines, " {keyword} {}", quoted(name)))?;
            }
            data.caller.iter().try_for_each(|it| write!(lines, " from s{}", sites.numbers[it]))?;
        }
        writeln!(out, "{lines}")
    }
}
