//! The declarations that follow the code, for just those things that the code has mentioned.

use std::fmt::{Result, Write};

use pronk_runtime::ConstantId;
use pronk_runtime::printer::quoted;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Names, numbered};
use crate::cps::representations::field_suffix;
use crate::cps::{Entity, Global, ShapeId, SharingKey, Site, SiteData, Tables};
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
    fn entity(self) -> Entity {
        match self {
            Declaration::Global(global) => Entity::Global(global),
            Declaration::Shape(shape) => Entity::Shape(shape),
            Declaration::Data(first, count) => Entity::Data(first, count),
            Declaration::Constant(constant) => Entity::Constant(constant),
        }
    }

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
        self.declarations.number(declaration);
        let number = self.numbers.declaration(declaration);
        match declaration {
            Declaration::Constant(_) => format!("${number}"),
            _ => numbered(declaration.name(&self.program.tables), number),
        }
    }

    /// What says where something is, if positions are being printed. Callers are numbered first.
    pub(super) fn at(&mut self, site: Site) -> String {
        let Some(numbered) = &mut self.sites else { return String::new() };
        let chain = self.program.tables.inlining_chain(site);
        let fresh: Vec<Site> =
            chain.take_while(|link| !numbered.numbers.contains_key(link)).collect();
        for link in fresh.into_iter().rev() {
            numbered.number(link);
        }
        format!(" at s{}", numbered.number(site))
    }

    /// Writes all that has been mentioned, except what is imported.
    pub(super) fn write_declarations(
        &mut self,
        out: &mut String,
        stand_ins: &FxHashSet<Entity>,
    ) -> Result {
        if !self.declarations.order.is_empty() {
            out.push('\n');
        }
        if let Some(limit) = self.program.tables.depth_limit {
            writeln!(out, "depth-limit {limit}")?;
        }
        let mut in_data = FxHashSet::default();
        for &declaration in &self.declarations.order {
            if let Declaration::Data(first, count) = declaration {
                in_data.extend(first.family(count));
            }
        }
        // Writing one declaration can mention more.
        let mut next = 0;
        while let Some(&declaration) = self.declarations.order.get(next) {
            next += 1;
            if stand_ins.contains(&declaration.entity()) {
                continue;
            }
            let name = self.declared(declaration);
            match declaration {
                Declaration::Global(global) => {
                    let data = &self.program.tables.globals[global];
                    write!(out, "global {name}{}", sharing(data.shared))?;
                    if let Some(initial) = data.initial {
                        write!(out, " = {}", self.atom(self.program.atom_of(initial)))?;
                    }
                    writeln!(out)?;
                }
                Declaration::Shape(shape) if in_data.contains(&shape) => {}
                Declaration::Shape(shape) => writeln!(out, "shape {}", self.shape(shape))?,
                Declaration::Data(first, count) => {
                    writeln!(out, "data {}", self.data(first, count))?
                }
                Declaration::Constant(id) => {
                    writeln!(out, "constant {name} = {}", self.definition(id))?
                }
            }
        }
        Ok(())
    }

    pub(super) fn data(&mut self, first: ShapeId, count: u32) -> String {
        let name = self.declared(Declaration::Data(first, count));
        let shapes: Vec<String> = first.family(count).map(|shape| self.shape(shape)).collect();
        format!("{name} {{ {} }}", shapes.join(", "))
    }

    pub(super) fn shape(&mut self, id: ShapeId) -> String {
        let data = &self.program.tables.shapes[id];
        let mut fields = Vec::new();
        for (field, number) in data.shape.fields.iter().zip(0..) {
            let keyword = if data.is_immutable(number) { "immutable " } else { "" };
            fields.push(format!("{keyword}{}{}", quoted(field), field_suffix(&data.shape, number)));
        }
        let name = self.declared(Declaration::Shape(id));
        let printed = quoted(&data.shape.name);
        format!("{name} {printed} ({}){}", fields.join(", "), sharing(data.shared))
    }

    /// Writes the sources that sites are in, and then the sites.
    pub(super) fn write_sites(&self, out: &mut String, sources: &Sources) -> Result {
        let Some(sites) = &self.sites else { return Ok(()) };
        // Reports never point into a library, so all of those are one source, under `None`.
        let mut written: FxHashMap<Option<FileId>, WrittenSource> = FxHashMap::default();
        let mut lines = String::new();
        for (&site, number) in sites.order.iter().zip(1..) {
            let SiteData { span, operation, procedure, caller } = &self.program.tables.sites[site];
            let is_library = sources.file(span.file).is_library;
            let next_number = written.len() + 1;
            let source = written
                .entry((!is_library).then_some(span.file))
                .or_insert_with(|| WrittenSource::write(out, sources, span.file, next_number));
            write!(lines, "\nsite s{number} = f{}", source.number)?;
            if !is_library {
                write!(lines, " {} to {}", source.position(span.start), source.position(span.end))?;
            }
            if let Some(operation) = operation {
                write!(lines, " of {}", quoted(operation))?;
            }
            if let Some(procedure) = procedure {
                write!(lines, " in {}", quoted(procedure))?;
            }
            if let Some(caller) = caller {
                write!(lines, " from s{}", sites.numbers[caller])?;
            }
        }
        writeln!(out, "{lines}")
    }
}

/// A source whose declaration has been written.
struct WrittenSource {
    number: usize,
    line_starts: Vec<u32>,
}

impl WrittenSource {
    fn write(out: &mut String, sources: &Sources, file: FileId, number: usize) -> WrittenSource {
        let file = sources.file(file);
        out.push_str(&format!("\nsource f{number} "));
        if file.is_library {
            out.push_str("library");
        } else {
            out.push_str(&quoted(&file.name));
            // With no string at all after its name, the file would be looked for.
            for line in file.text.split_inclusive('\n').chain(file.text.is_empty().then_some("")) {
                out.push_str(&format!("\n  {}", quoted(line)));
            }
        }
        WrittenSource { number, line_starts: line_starts(&file.text) }
    }

    /// The `line:column` of a byte.
    fn position(&self, offset: u32) -> String {
        let line = self.line_starts.partition_point(|&start| start <= offset);
        format!("{line}:{}", offset - self.line_starts[line - 1] + 1)
    }
}
