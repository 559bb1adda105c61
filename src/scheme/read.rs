//! From source files to syntax objects: the program, libraries, and what they include.

use std::path::{Path, PathBuf};

use pronk_runtime::Constant;
use pronk_runtime::reader::{Datum, DatumId, Datums, ReadError, Reader};

use super::expander::{Expander, Expansion};
use super::keyword::{Keyword, Special};
use super::syntax::{Kind, Place, Syntax};
use crate::source::{Diagnostic, FileId, Span};

impl Expander<'_> {
    /// The forms in a range of bytes of a file.
    pub(super) fn read(&mut self, span: Span, fold_case: bool) -> Expansion<Vec<Syntax>> {
        let text = &self.sources.file(span.file).text[..span.end as usize];
        let mut datums = Datums::default();
        let forms = Reader::new(text, span.start as usize, fold_case)
            .read_all(&mut datums)
            .map_err(|error| unreadable(span.file, error))?;
        let converted = self.convert_datums(&datums, span.file);
        self.grant_fuel(converted.len());
        Ok(forms.iter().map(|form| converted[form.0 as usize]).collect())
    }

    pub(super) fn read_file(&mut self, file: FileId, fold_case: bool) -> Expansion<Vec<Syntax>> {
        let end = self.sources.file(file).text.len() as u32;
        self.read(Span { file, start: 0, end }, fold_case)
    }

    fn convert_datums(&mut self, datums: &Datums, file: FileId) -> Vec<Syntax> {
        let arena = &mut *self.syntax;
        let mut converted: Vec<Syntax> = Vec::new();
        let mut cycles = Vec::new();
        for id in datums.ids() {
            let range = datums.span(id);
            let place = Place::from(Span { file, start: range.start, end: range.end });
            let one = |id: &DatumId| converted[id.0 as usize];
            let all = |ids: &[DatumId]| ids.iter().map(one).collect::<Vec<_>>();
            converted.push(match datums.get(id) {
                Datum::Boolean(truth) => arena.add_atom(Constant::Boolean(truth), place),
                Datum::Character(letter) => arena.add_atom(Constant::Character(letter), place),
                Datum::Number(number) => arena.add_atom(number.to_constant(), place),
                Datum::String(text) => arena.add_atom(Constant::String(text.into()), place),
                Datum::Bytevector(bytes) => {
                    arena.add_atom(Constant::Bytevector(bytes.into()), place)
                }
                Datum::Symbol(name) => {
                    let symbol = arena.intern(name);
                    arena.add(Kind::Identifier(symbol), place)
                }
                Datum::List(elements, tail) => {
                    arena.add_list(&all(elements), tail.as_ref().map(one), place)
                }
                Datum::Vector(elements) => {
                    let list = arena.add_list(&all(elements), None, place);
                    arena.add(Kind::Vector(list), place)
                }
                Datum::Reference(target) if target < id => one(&target),
                Datum::Reference(target) => {
                    let reference = arena.add_cycle(place);
                    cycles.push((reference, target));
                    reference
                }
            });
        }
        for (reference, target) in cycles {
            arena.close_cycle(reference, converted[target.0 as usize]);
        }
        converted
    }

    /// The forms of the files that an `include`, or one of its kin, names.
    pub(super) fn include(&mut self, form: Special, names: &[Syntax]) -> Expansion<Vec<Syntax>> {
        let mut forms = Vec::new();
        if names.is_empty() {
            return Err(self.malformed(form, form.syntax));
        }
        for &name in names {
            let text = self.syntax.string(name).ok_or_else(|| self.malformed(form, name))?;
            let includer = self.syntax.span(name).file;
            let directory = directory_of(&self.sources.file(includer).name);
            let places = [directory].into_iter().chain(self.libraries.directories.clone());
            let path = find_file(places.map(|place| place.join(&*text))).map_err(|tried| {
                self.error(name, format!("cannot find the file `{text}`")).with_help(tried)
            })?;
            self.refuse_inclusion_cycle(name, &path)?;
            let file = self.load(name, &path)?;
            self.includers.insert(file, includer);
            forms.extend(self.read_file(file, form.keyword == Keyword::IncludeCi)?);
        }
        Ok(forms)
    }

    fn refuse_inclusion_cycle(&self, name: Syntax, path: &Path) -> Expansion<()> {
        let Ok(included) = path.canonicalize() else { return Ok(()) };
        let includer = self.syntax.span(name).file;
        let mut chain = vec![path.to_string_lossy().into_owned()];
        for file in std::iter::successors(Some(includer), |file| self.includers.get(file).copied())
        {
            let file_name = &*self.sources.file(file).name;
            chain.insert(0, file_name.to_owned());
            if Path::new(file_name).canonicalize().is_ok_and(|file| file == included) {
                let message = format!("a file includes itself: {}", chain.join(" → "));
                return Err(self.error(name, message).into());
            }
        }
        Ok(())
    }

    /// Adds a file to the sources, on behalf of the syntax that names it.
    pub(super) fn load(&mut self, name: Syntax, path: &Path) -> Expansion<FileId> {
        let span = Some(self.syntax.span(name));
        let placed = |error: Diagnostic| Diagnostic { span: error.span.or(span), ..error };
        Ok(self.sources.load(path).map_err(placed)?)
    }
}

fn unreadable(file: FileId, error: ReadError) -> Diagnostic {
    Diagnostic::error(Span { file, start: error.span.start, end: error.span.end }, error.message)
}

/// The directory that a source file is in. Text that came from no file is in the current one.
pub(super) fn directory_of(file_name: &str) -> PathBuf {
    Path::new(file_name).parent().map(Path::to_owned).unwrap_or_default()
}

/// The first candidate that exists, or else a sentence that lists them.
pub(super) fn find_file(candidates: impl Iterator<Item = PathBuf>) -> Result<PathBuf, String> {
    let mut tried: Vec<String> = Vec::new();
    for candidate in candidates {
        if candidate.is_file() {
            return Ok(candidate);
        }
        let quoted = format!("`{}`", candidate.display());
        if !tried.contains(&quoted) {
            tried.push(quoted);
        }
    }
    Err(format!("looked for {}", tried.join(", ")))
}
