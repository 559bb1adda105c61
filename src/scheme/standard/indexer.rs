//! Makes the index of the standard library, for the build script.
//!
//! | In the folder | Is |
//! |---|---|
//! | Any `.scm` file | Definitions, each of which begins a line |
//! | `libraries/NAME.sld` | What a built-in library exports |
//! | `implicit/NAME.sld` | The same for the names that need no `import` |
//!
//! A fault in those files is a bug in pronk, so it fails the build with a panic.

use std::collections::BTreeMap;
use std::path::Path;

use super::index::{Definition, Export, File, Form, Index, Library, Word};

type Text = &'static str;

pub fn index_folder(folder: &Path) -> Index {
    let mut words = Words::default();
    let files = read_files(folder, "scm");
    let forms = top_level_forms(&files);
    let definitions = definitions(&files, &forms, &mut words);

    let mut lists = export_lists(&folder.join("libraries"));
    lists.sort_by_key(ExportList::rank);
    let implicit = export_lists(&folder.join("implicit"));
    let mut library = |list: &ExportList| Library {
        name: list.name().library_name().leak(),
        exports: list.distinct_exports(&lists, &mut words).leak(),
        is_implicit: implicit.iter().any(|other| other.form.contains(list.name())),
    };
    let libraries: Vec<_> = lists.iter().map(&mut library).collect();
    let [report, extensions] = &implicit[..] else {
        panic!("`implicit` should have the report's names, and then a script's");
    };
    let (report, extensions) = (library(report), library(extensions));

    Index {
        words: words.text.leak(),
        files: files.leak(),
        forms: forms.leak(),
        definitions: definitions.leak(),
        libraries: libraries.leak(),
        report,
        extensions,
    }
}

/// The index as an expression.
pub fn to_rust(index: &Index) -> String {
    let Index { words, files, forms, definitions, libraries, report, extensions } = index;
    let library = |Library { name, exports, is_implicit }: &Library| {
        format!("Library {{ name: {name:?}, exports: &{exports:?}, is_implicit: {is_implicit} }}")
    };
    let libraries: Vec<_> = libraries.iter().map(library).collect();
    format!(
        "Index {{ words: {words:?}, files: &{files:?}, forms: &{forms:?}, \
         definitions: &{definitions:?}, libraries: &[{}], report: {}, extensions: {} }}",
        libraries.join(",\n"),
        library(report),
        library(extensions),
    )
}

/// The files under a folder that have an extension, in the order of their names.
fn read_files(folder: &Path, extension: &str) -> Vec<File> {
    let mut files = Vec::new();
    let mut pending = vec![folder.to_owned()];
    while let Some(path) = pending.pop() {
        if path.is_dir() {
            let entries = path.read_dir().expect("the standard library can be listed");
            pending.extend(entries.map(|entry| entry.expect("it can be listed").path()));
        } else if path.extension().is_some_and(|found| found == extension) {
            let name =
                path.strip_prefix(folder).expect("it is in the folder").display().to_string();
            let text = std::fs::read_to_string(&path).expect("the standard library can be read");
            files.push(File { name: name.leak(), text: text.leak() });
        }
    }
    files.sort_by_key(|file| file.name);
    files
}

#[derive(Default)]
struct Words {
    text: String,
    known: BTreeMap<Text, Word>,
}

impl Words {
    fn add(&mut self, spelling: Text) -> Word {
        *self.known.entry(spelling).or_insert_with(|| {
            let start = self.text.len() as u32;
            self.text.push_str(spelling);
            Word { start, end: self.text.len() as u32 }
        })
    }
}

/// The words and the parentheses of some text, without its comments. It knows nothing of strings.
struct Tokens {
    rest: Text,
}

impl Iterator for Tokens {
    type Item = Text;

    fn next(&mut self) -> Option<Text> {
        let mut text = self.rest.trim_ascii_start();
        while text.as_bytes().first()? == &b';' {
            let (_comment, rest) = text.split_once('\n')?;
            text = rest.trim_ascii_start();
        }
        let word_length = text.find([' ', '\n', '(', ')']).unwrap_or(text.len());
        let (token, rest) = text.split_at(word_length.max(1));
        self.rest = rest;
        Some(token)
    }
}

/// The bytes from each opening parenthesis that begins a line to the next.
fn top_level_forms(files: &[File]) -> Vec<Form> {
    let mut forms: Vec<Form> = Vec::new();
    for (file, File { text, .. }) in (0..).zip(files) {
        let mut start = 0;
        for line in text.split_inclusive('\n') {
            let end = start + line.len() as u32;
            if line.starts_with('(') {
                forms.push(Form { file, start, end });
            } else if let Some(form) = forms.last_mut().filter(|form| form.file == file) {
                form.end = end;
            }
            start = end;
        }
    }
    forms
}

fn definitions(files: &[File], forms: &[Form], words: &mut Words) -> Vec<Definition> {
    let file_of = |form: u32| &files[forms[form as usize].file as usize];
    let mut homes = BTreeMap::new();
    for (form, &Form { start, end, .. }) in (0..).zip(forms) {
        for name in defined_names(&file_of(form).text[start as usize..end as usize]) {
            if let Some(earlier) = homes.insert(name, form) {
                let [first, second] = [earlier, form].map(|form| file_of(form).name);
                panic!("`{name}` is defined in {first}, and again in {second}");
            }
        }
    }
    homes.into_iter().map(|(name, form)| Definition { name: words.add(name), form }).collect()
}

fn defined_names(form: Text) -> Vec<Text> {
    let mut tokens = Tokens { rest: &form[1..] };
    if tokens.next() != Some("define-record-type") {
        return Vec::from_iter(tokens.find(|&token| token != "("));
    }
    // The type, the constructor, the predicate, and a clause for each field.
    let mut names = Vec::new();
    for (place, part) in Datum::rest_of_list(&mut tokens).iter().enumerate() {
        match (place, part) {
            (_, Datum::Word("#f")) | (3.., Datum::Word(_)) => {}
            (_, Datum::Word(name)) => names.push(*name),
            (1, constructor) => names.push(constructor.head()),
            (_, field) => names.extend(field.tail().iter().map(Datum::word)),
        }
    }
    names
}

#[derive(Debug, PartialEq)]
enum Datum {
    Word(Text),
    List(Vec<Datum>),
}

impl Datum {
    /// The data before the next unmatched parenthesis, or the end.
    fn rest_of_list(tokens: &mut Tokens) -> Vec<Datum> {
        let mut elements = Vec::new();
        loop {
            match tokens.next() {
                None | Some(")") => return elements,
                Some("(") => elements.push(Datum::List(Datum::rest_of_list(tokens))),
                Some(word) => elements.push(Datum::Word(word)),
            }
        }
    }

    fn word(&self) -> Text {
        let Datum::Word(word) = self else { panic!("expected a name, found {self:?}") };
        word
    }

    fn elements(&self) -> &[Datum] {
        let Datum::List(elements) = self else { panic!("expected a list, found {self:?}") };
        elements
    }

    fn head(&self) -> Text {
        self.elements()[0].word()
    }

    fn tail(&self) -> &[Datum] {
        &self.elements()[1..]
    }

    fn contains(&self, part: &Datum) -> bool {
        self == part
            || matches!(self, Datum::List(elements) if elements.iter().any(|each| each.contains(part)))
    }

    fn library_name(&self) -> String {
        let parts: Vec<_> = self.elements().iter().map(Datum::word).collect();
        format!("({})", parts.join(" "))
    }
}

/// `(define-library name declaration …)`. A declaration is `(export spec …)`, or
/// `(export-from set …)` for what other libraries export. A set may use `only` and `except`.
struct ExportList {
    form: Datum,
}

fn export_lists(folder: &Path) -> Vec<ExportList> {
    let mut lists = Vec::new();
    for file in read_files(folder, "sld") {
        let forms = Datum::rest_of_list(&mut Tokens { rest: file.text });
        lists.extend(forms.into_iter().map(|form| ExportList { form }));
    }
    lists
}

/// Orders libraries so that the first one with a name is the best to suggest for it.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    passes_names_on: bool,
    family: usize,
    srfi_number: Option<u32>,
}

impl ExportList {
    fn name(&self) -> &Datum {
        &self.form.tail()[0]
    }

    fn declarations(&self) -> &[Datum] {
        &self.form.tail()[1..]
    }

    fn rank(&self) -> Rank {
        const FAMILIES: [Text; 3] = ["scheme", "srfi", "pronk"];
        let family = FAMILIES.iter().position(|&family| family == self.name().head());
        Rank {
            passes_names_on: self.declarations().iter().any(|other| other.head() == "export-from"),
            family: family.unwrap_or(FAMILIES.len()),
            srfi_number: self.name().tail().first().and_then(|part| part.word().parse().ok()),
        }
    }

    fn distinct_exports(&self, all: &[ExportList], words: &mut Words) -> Vec<Export<Word>> {
        let name = self.name().library_name();
        let mut exports = Vec::new();
        let mut inner_names = BTreeMap::new();
        for Export { inner, outer } in self.exports(all) {
            match inner_names.insert(outer, inner) {
                None => exports.push(Export { inner: words.add(inner), outer: words.add(outer) }),
                Some(earlier) => assert_eq!(earlier, inner, "{name} exports both as `{outer}`"),
            }
        }
        exports
    }

    fn exports(&self, all: &[ExportList]) -> Vec<Export<Text>> {
        let mut exports = Vec::new();
        for declaration in self.declarations() {
            for operand in declaration.tail() {
                match declaration.head() {
                    "export" => exports.push(export_spec(operand)),
                    "export-from" => exports.extend(import_set(operand, all)),
                    other => panic!("`{other}` is no declaration of a built-in library"),
                }
            }
        }
        exports
    }
}

fn export_spec(spec: &Datum) -> Export<Text> {
    match spec {
        Datum::Word(name) => Export { inner: name, outer: name },
        Datum::List(parts) => match parts[..] {
            [Datum::Word("rename"), Datum::Word(inner), Datum::Word(outer)] => {
                Export { inner, outer }
            }
            _ => panic!("malformed export: {spec:?}"),
        },
    }
}

fn import_set(set: &Datum, all: &[ExportList]) -> Vec<Export<Text>> {
    let [Datum::Word(operator @ ("only" | "except")), inner, names @ ..] = set.elements() else {
        let list = all.iter().find(|list| list.name() == set);
        return list.unwrap_or_else(|| panic!("no library {}", set.library_name())).exports(all);
    };
    let mut exports = import_set(inner, all);
    for name in names.iter().map(Datum::word) {
        assert!(exports.iter().any(|export| export.outer == name), "{inner:?} has no `{name}`");
    }
    exports.retain(|export| names.contains(&Datum::Word(export.outer)) == (*operator == "only"));
    exports
}
