//! What the reader makes: an arena of datums, each with its place in the text.

use std::ops::Range;

use crate::data::number::Number;
use crate::data::typed_array::ElementType;

/// The number of a datum in its arena. The parts of a datum come before it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub struct DatumId(pub u32);

impl DatumId {
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

/// One datum, as its arena shows it.
#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Datum<'arena> {
    /// `#t` or `#f`.
    Boolean(bool),
    /// A character.
    Character(char),
    /// A number.
    Number(&'arena Number),
    /// A string.
    String(&'arena str),
    /// A symbol.
    Symbol(&'arena str),
    /// A bytevector.
    Bytevector(&'arena [u8]),
    /// A typed array, with the bytes of its elements.
    TypedArray(ElementType, &'arena [u8]),
    /// The elements of a list, and what follows its dot, which may be a list again. There is an
    /// element before any dot. `'x` is the list `(quote x)`, and so on.
    List(&'arena [DatumId], Option<DatumId>),
    /// A vector.
    Vector(&'arena [DatumId]),
    /// `#n#`, with the datum that has the label, which is not itself a reference. Only references
    /// share or make cycles, and one that points forward is inside its own target.
    Reference(DatumId),
}

/// A datum as it is stored. Text and elements lie in pools, so that a datum costs no allocation.
#[derive(Debug)]
pub(super) enum Node {
    Boolean(bool),
    Character(char),
    Number(usize),
    String(Range<usize>),
    Symbol(Range<usize>),
    Bytevector(Box<[u8]>),
    TypedArray(ElementType, Box<[u8]>),
    List {
        elements: Range<usize>,
        tail: Option<DatumId>,
    },
    Vector(Range<usize>),
    /// An index of `Datums::labelled`.
    Reference(usize),
}

#[derive(Debug)]
struct Entry {
    node: Node,
    span: Range<u32>,
}

/// An arena of datums.
#[derive(Default, Debug)]
pub struct Datums {
    entries: Vec<Entry>,
    numbers: Vec<Number>,
    text: String,
    elements: Vec<DatumId>,
    /// The datum of each label, once it has been read to its end.
    pub(super) labelled: Vec<Option<DatumId>>,
}

impl Datums {
    /// A datum.
    #[inline(always)]
    pub fn get(&self, id: DatumId) -> Datum<'_> {
        match self.node(id) {
            Node::Boolean(truth) => Datum::Boolean(*truth),
            Node::Character(character) => Datum::Character(*character),
            Node::Number(index) => Datum::Number(&self.numbers[*index]),
            Node::String(range) => Datum::String(&self.text[range.clone()]),
            Node::Symbol(range) => Datum::Symbol(&self.text[range.clone()]),
            Node::Bytevector(bytes) => Datum::Bytevector(bytes),
            Node::TypedArray(element, bytes) => Datum::TypedArray(*element, bytes),
            Node::List { elements, tail } => Datum::List(&self.elements[elements.clone()], *tail),
            Node::Vector(range) => Datum::Vector(&self.elements[range.clone()]),
            Node::Reference(_) => Datum::Reference(self.target(id)),
        }
    }

    /// The bytes of the text that a datum was read from.
    pub fn span(&self, id: DatumId) -> Range<u32> {
        self.entries[id.index()].span.clone()
    }

    /// Every datum, parts first. That includes those that were commented out with `#;`.
    pub fn ids(&self) -> impl Iterator<Item = DatumId> + use<> {
        (0..self.entries.len() as u32).map(DatumId)
    }

    pub(super) fn count(&self) -> usize {
        self.entries.len()
    }

    /// A measure of how much it holds: its datums and the bytes of its text.
    pub(super) fn size(&self) -> usize {
        self.entries.len() + self.text.len()
    }

    pub(super) fn clear(&mut self) {
        let Datums { entries, numbers, text, elements, labelled } = self;
        entries.clear();
        numbers.clear();
        text.clear();
        elements.clear();
        labelled.clear();
    }

    /// Whether any datum has a label.
    pub(super) fn has_labels(&self) -> bool {
        !self.labelled.is_empty()
    }

    /// The datum itself, or the one that it refers to, as far as labels are complete.
    pub(super) fn target(&self, mut id: DatumId) -> DatumId {
        while let &Node::Reference(label) = self.node(id)
            && let Some(labelled) = self.labelled[label]
        {
            id = labelled;
        }
        id
    }

    pub(super) fn node(&self, id: DatumId) -> &Node {
        &self.entries[id.index()].node
    }

    #[inline(always)]
    pub(super) fn add(&mut self, node: Node, span: Range<u32>) -> DatumId {
        self.entries.push(Entry { node, span });
        DatumId(self.entries.len() as u32 - 1)
    }

    #[inline]
    pub(super) fn add_number(&mut self, number: Number) -> Node {
        self.numbers.push(number);
        Node::Number(self.numbers.len() - 1)
    }

    #[inline]
    pub(super) fn add_text(&mut self, text: &str) -> Range<usize> {
        let start = self.text.len();
        self.text.push_str(text);
        start..self.text.len()
    }

    #[inline]
    pub(super) fn add_elements(&mut self, elements: &[DatumId]) -> Range<usize> {
        let start = self.elements.len();
        self.elements.extend_from_slice(elements);
        start..self.elements.len()
    }
}
