//! What the two builders share: sources, places, constants, shapes and globals.

use std::cell::{Cell, RefCell};
use std::num::NonZeroU32;
use std::ops::Range;

use pronk_runtime::{Constant, ConstantId, RawField};

use super::error::Error;
use super::owner::{Owned, Owner};
use super::primitive::Primitive;
use super::program::Program;
use super::value::Value;
use crate::cps::{
    self, Constants, GlobalData, Interface, Name, ShapeData, ShapeId, Site, Tables, Violation,
};
use crate::source::{Diagnostic, FileId, Sources, Span};

/// A file of your language.
#[derive(Clone, Copy, Debug)]
pub struct Source(Owned<FileId>);

/// A type of record.
#[derive(Clone, Copy, Debug)]
pub struct Shape(pub(super) Owned<ShapeId>);

/// A type whose values are made by several constructors, which are numbered from zero.
#[derive(Clone, Debug)]
pub struct Data {
    pub(super) first: Owned<ShapeId>,
    constructors: Vec<Shape>,
}

/// A mutable variable that lasts as long as the instance.
#[derive(Clone, Copy, Debug)]
pub struct Global(pub(super) Owned<cps::Global>);

impl Shape {
    /// Makes a record, from one operand for each field.
    pub fn make(self) -> Primitive {
        Primitive::declared(self.0, cps::Primitive::Record)
    }

    /// Tells whether a value is a record of this shape.
    pub fn test(self) -> Primitive {
        Primitive::declared(self.0, cps::Primitive::IsRecord)
    }

    /// Reads a field of a record.
    pub fn get(self, field: u32) -> Primitive {
        Primitive::declared(self.0, |shape| cps::Primitive::RecordRef(shape, field))
    }

    /// Changes a field of a record to the second operand.
    pub fn set(self, field: u32) -> Primitive {
        Primitive::declared(self.0, |shape| cps::Primitive::RecordSet(shape, field))
    }
}

impl Data {
    /// The shape of each constructor.
    pub fn constructors(&self) -> &[Shape] {
        &self.constructors
    }

    /// Gives the number of a record's constructor, for a `switch`. A fixnum is its own tag, so a
    /// constructor with no fields can be held as its number. Any other value gives -1.
    pub fn tag(&self) -> Primitive {
        let count = self.constructors.len() as u32;
        Primitive::declared(self.first, |first| cps::Primitive::Tag(first, count))
    }
}

impl Global {
    /// Reads the global, with no operands.
    pub fn get(self) -> Primitive {
        Primitive::declared(self.0, cps::Primitive::GlobalRef)
    }

    /// Changes the global to the operand.
    pub fn set(self) -> Primitive {
        Primitive::declared(self.0, cps::Primitive::GlobalSet)
    }
}

/// What a program declares besides its code. Both builders have these methods.
///
/// A builder reports the first mistake made with it when it is finished. It panics only if it is
/// given something that another builder made.
///
/// ```
/// use pronk::{Instance, Options, direct::Builder};
///
/// let builder = Builder::new();
/// let source = builder.source("shapes.toy", "print (1 + 2).x");
/// let point = builder.shape("point", &["x", "y"]);
/// builder.at(source, 6..15);
/// let x = builder.primitive(point.get(0).called(".x"), [builder.constant(3)]);
/// let error = Instance::new(&builder.finish(x)?, &Options::new())?.run().unwrap_err();
/// assert_eq!(error.message(), ".x: expected a record of type point, got 3");
/// assert!(error.to_string().contains("shapes.toy:1:7"));
/// # Ok::<(), pronk::Error>(())
/// ```
#[derive(Debug)]
pub struct Declarations {
    owner: Owner,
    pub(super) tables: RefCell<Tables>,
    pub(super) interface: RefCell<Interface>,
    sources: RefCell<Sources>,
    place: Cell<Span>,
    mistake: RefCell<Option<Mistake>>,
}

/// A wrong use of a builder.
#[derive(Debug)]
pub(super) struct Mistake {
    pub(super) span: Span,
    pub(super) message: String,
}

impl Declarations {
    pub(super) fn new() -> Declarations {
        Declarations {
            owner: Owner::new(),
            tables: RefCell::default(),
            interface: RefCell::default(),
            sources: RefCell::default(),
            place: Span::NOWHERE.into(),
            mistake: RefCell::default(),
        }
    }

    /// Adds a file for errors to point into. The program keeps a copy of the text.
    pub fn source(&self, name: &str, text: &str) -> Source {
        Source(self.own(self.sources.borrow_mut().add(name, text)))
    }

    /// Says which bytes of a source the things that are built next come from. The bytes are counted
    /// after any byte-order mark.
    pub fn at(&self, source: Source, bytes: Range<usize>) {
        let file = self.open(source.0);
        let length = self.sources.borrow().file(file).text.len();
        let start = bytes.start.min(length) as u32;
        let end = bytes.end.max(bytes.start).min(length) as u32;
        self.place.set(Span { file, start, end });
    }

    /// Says that the things that are built next are your language's own library, as they are at
    /// first. An error in them is reported at the call that led there.
    pub fn at_library(&self) {
        self.place.set(Span::NOWHERE);
    }

    /// Declares a type of record.
    pub fn shape(&self, name: &str, fields: &[&str]) -> Shape {
        let fields = fields.iter().map(|&field| field.into()).collect();
        let shape = pronk_runtime::Shape::new(name.into(), fields);
        self.check_fields(&shape);
        Shape(self.own(self.tables.borrow_mut().shapes.push(ShapeData::new(shape))))
    }

    /// Declares a data type, given the name and the fields of each constructor.
    pub fn data(&self, constructors: &[(&str, &[&str])]) -> Data {
        let first = self.tables.borrow().shapes.next_key();
        let mut shapes = Vec::new();
        for (name, fields) in constructors {
            shapes.push(self.shape(name, fields));
        }
        Data { first: self.own(first), constructors: shapes }
    }

    /// Says that some fields of a shape never change, by their numbers. A program that uses
    /// [`Shape::set`] on one is refused, and the optimiser relies on that.
    pub fn set_immutable(&self, shape: Shape, fields: &[u32]) {
        let data = &mut self.tables.borrow_mut().shapes[self.open(shape.0)];
        data.immutable.extend(fields);
        data.immutable.sort_unstable();
        if let Some(&last) = data.immutable.last()
            && last as usize >= data.shape.fields.len()
        {
            self.note_here(format!("`{}` has no field {last}", data.shape.name));
        }
    }

    /// Says that some fields of a shape hold raw numbers, by their numbers: integers, and then
    /// doubles. Say so before the shape is used.
    ///
    /// ```
    /// use pronk::{Instance, Options, direct::Builder};
    ///
    /// let b = Builder::new();
    /// let body = b.shape("body", &["name", "mass"]);
    /// b.set_raw(body, &[], &[1]);
    /// let moon = b.primitive(body.make(), [b.constant("moon"), b.constant(7.3)]);
    /// let doubled = b.primitive("f64*", [b.primitive(body.get(1), [moon]), b.constant(2.0)]);
    /// let program = b.primitive("f64->flonum", [doubled]);
    /// assert_eq!(Instance::new(&b.finish(program)?, &Options::new())?.run()?, 14.6.into());
    /// # Ok::<(), pronk::Error>(())
    /// ```
    pub fn set_raw(&self, shape: Shape, integers: &[u32], doubles: &[u32]) {
        let tables = &mut *self.tables.borrow_mut();
        let id = self.open(shape.0);
        let is_of_shape =
            |constant: &Constant| matches!(constant, Constant::Record(of, _) if *of == id.as_u32());
        if tables.constants.hold_code() && tables.constants.as_slice().iter().any(is_of_shape) {
            self.note_here("a record with a raw field cannot be a constant");
        }
        let shape = &mut tables.shapes[id].shape;
        for (fields, is_double) in [(integers, false), (doubles, true)] {
            for &field in fields {
                match shape.raw_fields.binary_search_by_key(&field, |raw| raw.field) {
                    _ if field as usize >= shape.fields.len() => {
                        self.note_here(format!("`{}` has no field {field}", shape.name));
                    }
                    Ok(_) => {
                        self.note_here(format!("field {field} of `{}` is raw already", shape.name))
                    }
                    Err(place) => shape.raw_fields.insert(place, RawField { field, is_double }),
                }
            }
        }
        self.check_fields(shape);
    }

    fn check_fields(&self, shape: &pronk_runtime::Shape) {
        if let Err(rule) = cps::check_field_counts(shape) {
            self.note_here(rule);
        }
    }

    /// Declares a global. It holds `$undefined` until it is set.
    pub fn global(&self, name: &str) -> Global {
        let data = GlobalData::new(name.into());
        Global(self.own(self.tables.borrow_mut().globals.push(data)))
    }

    /// Makes a call fail with a stack overflow if `calls` others are already waiting for their
    /// results. Tail calls do not count. Without this, only the heap limits recursion.
    pub fn limit_depth(&self, calls: u32) {
        match NonZeroU32::new(calls) {
            Some(limit) => self.tables.borrow_mut().depth_limit = Some(limit),
            None => self.note_here("a limit on depth must be above zero"),
        }
    }

    /// An error of your own at the current place, which displays as pronk's do.
    pub fn error(&self, message: &str) -> Error {
        self.error_at(self.place.get(), message)
    }

    fn error_at(&self, span: Span, message: &str) -> Error {
        Error::rejected(&Diagnostic::error(span, message), &self.sources.borrow())
    }

    /// Where the things that are being built come from.
    pub(super) fn place(&self) -> Span {
        self.place.get()
    }

    pub(super) fn own<T>(&self, number: T) -> Owned<T> {
        Owned { owner: self.owner, number }
    }

    pub(super) fn open<T>(&self, owned: Owned<T>) -> T {
        owned.owner.expect_to_be(self.owner);
        owned.number
    }

    /// Keeps a mistake to report at the end, if it is the first.
    pub(super) fn note(&self, mistake: Mistake) {
        self.mistake.borrow_mut().get_or_insert(mistake);
    }

    /// The same, for one at the current place.
    pub(super) fn note_here(&self, message: impl Into<String>) {
        self.note(Mistake { span: self.place.get(), message: message.into() });
    }

    pub(super) fn site(&self, operation: Option<Name>, procedure: Option<Name>) -> Site {
        self.tables.borrow_mut().site(self.place.get(), operation, procedure)
    }

    pub(super) fn literal(&self, value: &Value) -> ConstantId {
        let Some(constant) = value.to_constant() else {
            self.note_here("an object of an instance cannot be a constant");
            return Constants::UNSPECIFIED;
        };
        self.tables.borrow_mut().constants.add(constant)
    }

    /// The constant that is like what a primitive makes of some others.
    pub(super) fn object_literal(&self, maker: &Primitive, parts: &[ConstantId]) -> ConstantId {
        let maker = self.resolve(maker, parts.len());
        let tables = &mut *self.tables.borrow_mut();
        match tables.constant_made_by(maker, parts) {
            Ok(constant) => tables.constants.add(constant),
            Err(mistake) => {
                self.note_here(mistake);
                Constants::UNSPECIFIED
            }
        }
    }

    /// What a primitive stands for. After a mistake it is one that takes any operands.
    pub(super) fn resolve(&self, primitive: &Primitive, given: usize) -> cps::Primitive {
        if let Some(owner) = primitive.owner {
            owner.expect_to_be(self.owner);
        }
        primitive.applied_to(given).unwrap_or_else(|mistake| {
            self.note_here(mistake);
            cps::Primitive::Vector
        })
    }

    pub(super) fn first_mistake(&self) -> Result<(), Error> {
        match self.mistake.take() {
            Some(Mistake { span, message }) => Err(self.error_at(span, &message)),
            None => Ok(()),
        }
    }

    /// Verifies what has been built. `policy` may refuse more than the verifier does.
    pub(super) fn seal(
        self,
        mut code: cps::Program,
        policy: impl FnOnce(&cps::Program) -> Result<(), Violation>,
    ) -> Result<Program, Error> {
        self.first_mistake()?;
        code.interface = self.interface.take();
        cps::convert_raw_literals(&mut code, |_, _| {});
        match cps::verify_input(&code).and_then(|()| policy(&code)) {
            Ok(()) => Ok(Program::verified(code, self.sources.into_inner())),
            Err(violation) => {
                Err(Error::rejected(&violation.placed_in(&code), &self.sources.borrow()))
            }
        }
    }
}
