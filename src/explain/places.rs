//! Numbering the places in the user's files that the page refers to.
//!
//! A language's own library is not shown. Its code is placed at the call that it was inlined
//! through, as an error would be.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use super::data::{Code, File, Heading, Line, NOWHERE, Origin, OriginId, Place, PlaceId, Source};
use crate::cps::{Site, SiteData, Tables};
use crate::source::{FileId, Section, Sources, Span};

pub(super) struct Places {
    sources: Sources,
    source: Source,
    files: FxHashMap<FileId, ShownFile>,
    place_ids: FxHashMap<Span, PlaceId>,
    origin_ids: FxHashMap<Origin, OriginId>,
    /// The origins of the sites that have been asked about.
    site_origins: SecondaryMap<Site, Option<OriginId>>,
}

struct ShownFile {
    index: u32,
    /// Each character that is not ASCII, in order.
    wide: Vec<WideCharacter>,
}

struct WideCharacter {
    offset: u32,
    /// How many more bytes than UTF-16 units there are, up to its end.
    excess: u32,
}

impl ShownFile {
    fn new(index: usize, text: &str) -> ShownFile {
        let (mut wide, mut excess) = (Vec::new(), 0);
        for (offset, character) in text.char_indices().filter(|(_, each)| !each.is_ascii()) {
            excess += (character.len_utf8() - character.len_utf16()) as u32;
            wide.push(WideCharacter { offset: offset as u32, excess });
        }
        ShownFile { index: index as u32, wide }
    }

    /// How many UTF-16 units come before a byte.
    fn units_before(&self, offset: u32) -> u32 {
        let before = &self.wide[..self.wide.partition_point(|wide| wide.offset < offset)];
        offset.saturating_sub(before.last().map_or(0, |wide| wide.excess))
    }
}

impl Places {
    pub(super) fn new(sources: Sources, own_file: FileId) -> Places {
        let mut places = Places {
            sources,
            source: Source::default(),
            files: FxHashMap::default(),
            place_ids: FxHashMap::default(),
            origin_ids: FxHashMap::default(),
            site_origins: SecondaryMap::new(),
        };
        places.show(own_file);
        places.number(Origin::default());
        places
    }

    pub(super) fn finish(self) -> Source {
        self.source
    }

    pub(super) fn is_in_library(&self, span: Span) -> bool {
        self.sources.file(span.file).is_library
    }

    /// The place of a span, unless it is empty or in a library.
    pub(super) fn place(&mut self, span: Span) -> Option<PlaceId> {
        if span.start >= span.end || self.is_in_library(span) {
            return None;
        }
        if let Some(&known) = self.place_ids.get(&span) {
            return Some(known);
        }
        let file = self.show(span.file);
        let (start, end) = (file.units_before(span.start), file.units_before(span.end));
        let place = Place { file: file.index, start, end };
        let id = self.source.places.len() as PlaceId;
        self.source.places.push(place);
        self.place_ids.insert(span, id);
        Some(id)
    }

    pub(super) fn span_origin(&mut self, span: Option<Span>) -> OriginId {
        let place = span.and_then(|span| self.place(span));
        self.number(Origin { place, ..Origin::default() })
    }

    pub(super) fn site_origin(&mut self, site: Site, tables: &Tables) -> OriginId {
        let chain = tables.inlining_chain(site);
        let fresh: Vec<Site> =
            chain.take_while(|&link| self.site_origins[link].is_none()).collect();
        for link in fresh.into_iter().rev() {
            let data = &tables.sites[link];
            let caller = data.caller.and_then(|caller| self.site_origins[caller]);
            self.site_origins[link] = Some(self.inlined(data, caller.unwrap_or(NOWHERE)));
        }
        self.site_origins[site].expect("it has just been found, if it was not known")
    }

    /// The origin of a site, given that of the call which it was inlined through.
    fn inlined(&mut self, site: &SiteData, caller: OriginId) -> OriginId {
        if let Some(place) = self.place(site.span) {
            return self.number(Origin { place: Some(place), caller, library: None });
        }
        let call = self.origin(caller);
        if caller == NOWHERE || call.library.is_some() || !self.is_in_library(site.span) {
            return caller;
        }
        self.number(Origin { library: site.procedure.clone(), ..call.clone() })
    }

    /// Goes on to a program whose sites are numbered differently.
    pub(super) fn forget_sites(&mut self) {
        self.site_origins.clear();
    }

    pub(super) fn origin(&self, id: OriginId) -> &Origin {
        &self.source.origins[id as usize]
    }

    /// A section whose pieces are whole lines.
    pub(super) fn code(&mut self, section: &Section<Site>, tables: &Tables) -> Code {
        let mut lines = Vec::new();
        for piece in section.pieces() {
            let origin = piece.origin.map_or(NOWHERE, |site| self.site_origin(site, tables));
            let texts = piece.text.lines().filter(|text| !text.is_empty());
            lines.extend(texts.map(|text| Line { text: text.into(), origin }));
        }
        let definition = section.origin.map(|site| tables.sites[site].span);
        let (is_own, place) = match definition.filter(|&span| !self.is_in_library(span)) {
            Some(span) => (true, self.place(span)),
            // The user's code may have been inlined into the library's.
            None => {
                let place = lines.iter().find_map(|line| self.origin(line.origin).place);
                (place.is_some(), place)
            }
        };
        Code { heading: Heading { name: section.name.into(), is_own, place }, lines }
    }

    /// Adds a file to the page, unless it is there.
    fn show(&mut self, id: FileId) -> &ShownFile {
        self.files.entry(id).or_insert_with(|| {
            let (file, shown) = (self.sources.file(id), &mut self.source.files);
            shown.push(File { name: file.name.clone(), text: file.text.clone() });
            ShownFile::new(shown.len() - 1, &file.text)
        })
    }

    fn number(&mut self, origin: Origin) -> OriginId {
        *self.origin_ids.entry(origin).or_insert_with_key(|origin| {
            self.source.origins.push(origin.clone());
            self.source.origins.len() as OriginId - 1
        })
    }
}
