//! Reading what a file declares besides its code: globals, shapes, data, sources and sites.

use pronk_runtime::{RawField, Shape};
use rustc_hash::FxHashMap;

use super::constants::Named;
use super::interface::UnresolvedExport;
use super::lexer::{Kind, Token};
use super::{BRACES, PARENTHESES, Parsed, Parser};
use crate::cps::{
    Function, GlobalData, Name, Primitive, Representation, ShapeData, SharingKey, Site, SiteData,
    check_field_counts,
};
use crate::source::{Diagnostic, FileId, Span, line_starts};

/// What can follow `at`.
#[derive(Clone, Copy)]
pub(super) enum Place {
    Source(FileId),
    Site(Site),
}

/// A function that has been declared, and whose code has been skipped.
pub(super) struct UnreadFunction {
    pub(super) function: Function,
    /// The index of the token after its name.
    pub(super) first_token: usize,
}

/// What can be read only once every name has been declared.
#[derive(Default)]
pub(super) struct Unread<'text> {
    pub(super) functions: Vec<UnreadFunction>,
    pub(super) exports: Vec<UnresolvedExport<'text>>,
}

impl<'text> Parser<'text> {
    /// Reads every declaration, and skips the code of each function.
    pub(super) fn declarations(&mut self) -> Parsed<Unread<'text>> {
        let mut unread = Unread::default();
        while self.peek(0).kind != Kind::End {
            let declare = match self.peek(0).text {
                "fun" => {
                    self.advance();
                    let function = self.declare_function()?;
                    unread.functions.push(UnreadFunction { function, first_token: self.next });
                    self.skip_function()?;
                    continue;
                }
                "import" => {
                    self.advance();
                    self.import()?;
                    continue;
                }
                "export" => {
                    self.advance();
                    unread.exports.push(self.skip_export()?);
                    continue;
                }
                "depth-limit" => {
                    self.declare_depth_limit()?;
                    continue;
                }
                "global" => Self::define_global,
                "shape" => Self::declare_shape,
                "data" => Self::declare_data,
                "constant" => Self::declare_constant,
                "source" => Self::declare_source,
                "site" => Self::declare_site,
                _ => {
                    let words = "`fun`, `global`, `shape`, `data`, `constant`, `source`, `site`, \
                                 `depth-limit`, `import` or `export`";
                    return Err(self.expected(words));
                }
            };
            self.advance();
            let name = self.word("a name")?;
            declare(self, name)?;
        }
        Ok(unread)
    }

    pub(super) fn declare_function(&mut self) -> Parsed<Function> {
        if !self.peek(0).text.starts_with('@') {
            return Err(self.expected("the name of a function, which begins with `@`"));
        }
        let name = self.advance();
        let function = match name.text {
            "@main" => self.program.main,
            _ => {
                let site = self.program.tables.site(name.span, None, Some(name.source_name()));
                self.program.function(site, Vec::new())
            }
        };
        self.spans[self.program.functions[function].entry] = vec![name.span];
        self.declared.functions.declare(name, function)?;
        Ok(function)
    }

    fn skip_function(&mut self) -> Parsed {
        let name = self.tokens[self.next - 1];
        let mut depth = 0;
        loop {
            match self.advance() {
                Token { text: "{", .. } => depth += 1,
                Token { text: "}", .. } if depth <= 1 => return Ok(()),
                Token { text: "}", .. } => depth -= 1,
                Token { kind: Kind::End, .. } => {
                    return Err(Diagnostic::error(name.span, "this function is never closed"));
                }
                _ => {}
            }
        }
    }

    fn declare_depth_limit(&mut self) -> Parsed {
        let keyword = self.advance();
        let limit =
            self.peek(0).text.parse().map_err(|_| self.expected("a number of calls above zero"))?;
        self.advance();
        match self.program.tables.depth_limit.replace(limit) {
            None => Ok(()),
            Some(_) => Err(Diagnostic::error(keyword.span, "the depth is limited twice")),
        }
    }

    fn sharing_key(&mut self) -> Parsed<Option<SharingKey>> {
        self.eat("shared").then(|| self.number()).transpose()
    }

    pub(super) fn declare_global(&mut self, name: Token<'text>) -> Parsed {
        let data =
            GlobalData { shared: self.sharing_key()?, ..GlobalData::new(name.source_name()) };
        self.declared.globals.declare(name, self.program.tables.globals.push(data))
    }

    pub(super) fn declare_shape(&mut self, name: Token<'text>) -> Parsed {
        let printed = self.string().map_or_else(|| name.source_name(), Name::from);
        let (mut fields, mut immutable, mut raw_fields) = (Vec::new(), Vec::new(), Vec::new());
        if self.peek(0).text == "(" {
            self.list(PARENTHESES, |parser| {
                if parser.peek(1).kind != Kind::Punctuation && parser.eat("immutable") {
                    immutable.push(fields.len() as u32);
                }
                let field = fields.len() as u32;
                fields.push(parser.name()?);
                match parser.representation()? {
                    Representation::Value => {}
                    raw => {
                        raw_fields.push(RawField { field, is_double: raw == Representation::F64 })
                    }
                }
                Ok(())
            })?;
        }
        // Of two fields with one name, the first is meant.
        let mut numbers = FxHashMap::default();
        for (field, number) in fields.iter().zip(0..) {
            numbers.entry(field.clone()).or_insert(number);
        }
        let shared = self.sharing_key()?;
        let data = ShapeData {
            shape: Shape { raw_fields, ..Shape::new(printed, fields) },
            immutable,
            shared,
        };
        check_field_counts(&data.shape).map_err(|rule| Diagnostic::error(name.span, rule))?;
        let shape = self.program.tables.shapes.push(data);
        self.declared.fields.insert(shape, numbers);
        self.declared.shapes.declare(name, shape)
    }

    pub(super) fn declare_data(&mut self, name: Token<'text>) -> Parsed {
        let first = self.program.tables.shapes.next_key();
        let mut count = 0;
        self.list(BRACES, |parser| {
            let constructor = parser.word("the name of a constructor")?;
            parser.declare_shape(constructor)?;
            let tag = parser.program.tables.constants.fixnum(i64::from(count));
            count += 1;
            parser.declared.constants.declare(constructor, Named::Made(tag))
        })?;
        self.declared.data.declare(name, Primitive::Tag(first, count))
    }

    fn declare_constant(&mut self, name: Token<'text>) -> Parsed {
        let name = name.constant_name()?;
        self.expect("=")?;
        let value = self.skip_constant()?;
        self.declared.constants.declare(name, value)
    }

    fn declare_source(&mut self, name: Token<'text>) -> Parsed {
        let file = if self.eat("library") {
            self.sources.add_library(name.text, "")
        } else {
            let path = self.string().ok_or_else(|| self.expected("the name of a file"))?;
            let parts: Vec<&str> = std::iter::from_fn(|| self.string()).collect();
            if parts.is_empty() {
                let beside = self.sources.file(name.span.file).path.with_file_name(path);
                let placed = |error| Diagnostic { span: Some(name.span), ..error };
                self.sources.load(&beside).map_err(placed)?
            } else {
                self.sources.add(path, &parts.concat())
            }
        };
        self.declared.lines.insert(file, line_starts(&self.sources.file(file).text));
        self.declared.places.declare(name, Place::Source(file))
    }

    fn declare_site(&mut self, name: Token<'text>) -> Parsed {
        self.expect("=")?;
        let site = self.place(None, None)?;
        self.declared.places.declare(name, Place::Site(site))
    }

    /// The site that follows `at`, or else one for what has been read since `first`.
    pub(super) fn site(&mut self, first: Token, operation: Option<Name>) -> Parsed<Site> {
        let has_place = self.eat_before_name("at");
        if !has_place && let Some(inherited) = self.inherited {
            return Ok(inherited);
        }
        let procedure = self.program.name(self.function).cloned();
        if has_place {
            return self.place(operation, procedure);
        }
        let span = self.since(first);
        Ok(self.program.tables.site(span, operation, procedure))
    }

    /// The name of a site, or the description of one with these defaults.
    pub(super) fn place(
        &mut self,
        operation: Option<Name>,
        procedure: Option<Name>,
    ) -> Parsed<Site> {
        let site = self.describe_place(operation, procedure)?;
        if self.inherited.is_some() || (self.peek(1).text == "{" && self.eat("throughout")) {
            let sites = &mut self.program.tables.sites;
            let unnamed = SiteData { operation: None, ..sites[site].clone() };
            let is_unnamed = sites[site].operation.is_none();
            self.inherited = Some(if is_unnamed { site } else { sites.push(unnamed) });
        }
        Ok(site)
    }

    fn describe_place(&mut self, operation: Option<Name>, procedure: Option<Name>) -> Parsed<Site> {
        let name = self.word("the name of a source or a site")?;
        let file = match self.declared.places.find(name, "source or site")? {
            Place::Site(site) => return Ok(site),
            Place::Source(file) => file,
        };
        let span = self.span_in(file)?;
        let operation = self.quoted_after("of")?.or(operation);
        let procedure = self.quoted_after("in")?.or(procedure);
        let caller = if self.eat_before_name("from") { Some(self.earlier_site()?) } else { None };
        Ok(self.program.tables.sites.push(SiteData { span, operation, procedure, caller }))
    }

    /// A position, and perhaps `to` and another. A library has no text, so it needs no position.
    fn span_in(&mut self, file: FileId) -> Parsed<Span> {
        if self.sources.file(file).is_library && self.peek(0).text.parse::<u32>().is_err() {
            return Ok(Span::start_of(file));
        }
        let start = self.position(file)?;
        let has_end = self.peek(2).text == ":" && self.eat("to");
        let end = if has_end { self.position(file)?.max(start) } else { start };
        Ok(Span { file, start, end })
    }

    /// The string after a keyword, if both come next.
    fn quoted_after(&mut self, keyword: &str) -> Parsed<Option<Name>> {
        let is_next = self.peek(1).text.starts_with('"') && self.eat(keyword);
        if is_next { self.name().map(Some) } else { Ok(None) }
    }

    fn earlier_site(&mut self) -> Parsed<Site> {
        let name = self.advance();
        match self.declared.places.get(name.text) {
            Some(Place::Site(site)) => Ok(site),
            Some(Place::Source(_)) | None => Err(name.unknown("earlier site")),
        }
    }

    /// The byte that `line:column` names.
    fn position(&mut self, file: FileId) -> Parsed<u32> {
        let first = self.peek(0);
        let line = self.number()? as usize;
        self.expect(":")?;
        let column = self.number()?;
        let source = self.sources.file(file);
        if source.is_library {
            return Ok(0);
        }
        offset_of(line, column, &self.declared.lines[&file], source.text.len()).ok_or_else(|| {
            Diagnostic::error(self.since(first), format!("`{}` has no such place", source.name))
        })
    }
}

/// The offset of a line and a column, both counted from one, if a text has such a place.
fn offset_of(line: usize, column: u32, line_starts: &[u32], text_length: usize) -> Option<u32> {
    let line_start = *line_starts.get(line.checked_sub(1)?)?;
    let line_end = line_starts.get(line).map_or(text_length as u32, |next_start| next_start - 1);
    let offset = line_start.checked_add(column.checked_sub(1)?)?;
    (offset <= line_end).then_some(offset)
}
