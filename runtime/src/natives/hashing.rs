//! Hashes that agree with `equal?` and `eq?`, and that a collection does not change.
//!
//! `equal?` compares the trees that two values unfold to, so a hash may depend on nothing else: not
//! on which parts are shared, nor on where a cycle closes. Most keys are small, and one recursive
//! walk covers them. A larger key is walked again with a stack and a memory of its shared parts. If
//! its tree turns out to be endless or vast, the hash is that of the tree's start.

use std::cell::Cell;
use std::hash::Hasher;

use rustc_hash::{FxHashMap, FxHasher};

use crate::abi::failure::{Failure, Outcome};
use crate::abi::header::Kind;
use crate::abi::object::Slot;
use crate::abi::value::{Value, tag};
use crate::data::typed_array::TypedArray;
use crate::vm::cost;
use crate::vm::instance::Instance;
use crate::vm::native::natives;
use crate::vm::operands::string;

natives! {
    topic "Equality and hashing";

    /// A hash that agrees with `equal?`. Objects that equal only themselves, such as records, count
    /// by their type alone.
    "equal-hash"(value: ANY) => equal_hash: FIXNUM, Reads, sandboxed;
    /// Like `equal-hash`, but tells those objects apart.
    "key-hash"(value: ANY) => key_hash: FIXNUM, Reads, sandboxed;
    /// A hash that agrees with `eq?`, and that collections do not change.
    "identity-hash"(value: ANY) => identity_hash: FIXNUM, Reads, sandboxed;
    /// A hash that agrees with `string=?`.
    "string-hash"(string: STRING) => string_hash: FIXNUM, Reads, sandboxed;
}

/// How deep the recursive walk goes.
const START_DEPTH: u32 = 100;
/// How many parts it covers. A part is a pair, a vector, an atom, or an element of an atom.
const START_SIZE: usize = 1 << 14;
/// The most parts that a tree can have and still be hashed whole.
const WHOLE_SIZE: usize = 1 << 26;

fn equal_hash(instance: &mut Instance, [value]: [Value; 1]) -> Outcome {
    hash_tree(value, Atoms::new(instance, false)).map(to_fixnum)
}

fn key_hash(instance: &mut Instance, [value]: [Value; 1]) -> Outcome {
    hash_key(instance, value).map(to_fixnum)
}

/// What `key-hash` gives.
pub(super) fn hash_key(instance: &mut Instance, key: Value) -> Outcome<u32> {
    hash_tree(key, Atoms::new(instance, true))
}

fn identity_hash(instance: &mut Instance, [value]: [Value; 1]) -> Outcome {
    let word = match value.as_symbol() {
        Some(symbol) => instance.symbols.hash(symbol).into(),
        None if value.is_pointer() => instance.identity(value)?,
        None => value.bits(),
    };
    Ok(to_fixnum(mix(word)))
}

fn string_hash(_: &mut Instance, [operand]: [Value; 1]) -> Outcome {
    Ok(to_fixnum(hash_characters(string(operand)?) as u32))
}

/// A well mixed hash of a string.
#[inline]
pub(super) fn hash_characters(characters: &[Cell<char>]) -> u64 {
    // SAFETY: characters have no padding, and nothing changes them while the bytes are in use.
    hash_bytes(unsafe {
        std::slice::from_raw_parts(characters.as_ptr().cast(), size_of_val(characters))
    })
}

/// The hasher takes a slice sixteen bytes at a time, and counts its length.
#[inline]
fn hash_bytes(bytes: &[u8]) -> u64 {
    let mut hasher = FxHasher::default();
    hasher.write(bytes);
    hasher.finish()
}

/// The hasher multiplies, which carries a change only towards the high bits. So the high half of a
/// word, where flonums mostly differ, is folded into the low half first.
fn write_word(hasher: &mut FxHasher, word: u64) {
    hasher.write_u64(word ^ word >> 32);
}

/// Every bit of the result depends on every bit of the hash, since tables keep only the low ones.
fn mix(hash: u64) -> u32 {
    let mut mixer = FxHasher::default();
    write_word(&mut mixer, hash);
    mixer.finish() as u32
}

fn to_fixnum(hash: u32) -> Value {
    Value::fixnum(hash.into())
}

fn hash_tree(value: Value, mut atoms: Atoms) -> Outcome<u32> {
    let mut start = Start { hasher: FxHasher::default(), parts_left: START_SIZE, is_whole: true };
    start.add(value, &mut atoms, 0);
    atoms.instance.heap.fuel().charge(cost::of_elements(START_SIZE - start.parts_left));
    let whole = if start.is_whole { None } else { hash_whole(value, &mut atoms) };
    match atoms.failure {
        Some(failure) => Err(failure),
        None => Ok(mix(whole.unwrap_or_else(|| start.hasher.finish()))),
    }
}

/// Hashes *atoms*: the values that are neither pairs nor vectors.
struct Atoms<'instance> {
    instance: &'instance mut Instance,
    /// Whether objects with nothing but their identity are to be told apart.
    uses_identities: bool,
    /// Why an object could not be given an identity, or the walk could not be paid for.
    failure: Option<Failure>,
}

impl Atoms<'_> {
    fn new(instance: &mut Instance, uses_identities: bool) -> Atoms<'_> {
        Atoms { instance, uses_identities, failure: None }
    }

    /// How many parts an atom counts as.
    #[inline]
    fn size(atom: Value) -> usize {
        1 + atom.header().map_or(0, |header| header.length())
    }

    #[inline]
    fn write(&mut self, atom: Value, hasher: &mut FxHasher) {
        if atom.is_pointer() {
            self.write_object(atom, hasher);
        } else if let Some(symbol) = atom.as_symbol() {
            hasher.write_u32(self.instance.symbols.hash(symbol));
        } else {
            write_word(hasher, atom.bits());
        }
    }

    fn write_object(&mut self, object: Value, hasher: &mut FxHasher) {
        if let Some(characters) = object.as_string() {
            hasher.write_u64(hash_characters(characters));
        } else if let Some(bytes) =
            object.as_bytevector().or_else(|| Some(TypedArray::of(object)?.bytes))
        {
            // SAFETY: nothing changes the bytes while they are in use.
            let bytes = unsafe { std::slice::from_raw_parts(bytes.as_ptr().cast(), bytes.len()) };
            hasher.write_u64(!hash_bytes(bytes));
        } else if let Some(kind) = object.kind()
            && let Some(words) = object.as_words(kind)
        {
            hasher.write_u8(kind as u8);
            for &word in words {
                write_word(hasher, word);
            }
        } else if let Some(kind @ (Kind::Ratio | Kind::Complex)) = object.kind() {
            hasher.write_u8(kind as u8);
            for part in object.as_fields(kind).unwrap_or_default() {
                self.write(part.get(), hasher);
            }
        } else if self.uses_identities {
            match self.instance.identity(object) {
                Ok(number) => hasher.write_u64(!number),
                Err(failure) => self.failure = Some(failure),
            }
        } else {
            write_word(hasher, object.header().map_or(tag::CLOSURE, |header| header.bits()));
        }
    }
}

/// The recursive walk over the start of a tree.
struct Start {
    hasher: FxHasher,
    parts_left: usize,
    /// Whether nothing has been left out so far.
    is_whole: bool,
}

impl Start {
    /// Whether there is room for `size` more parts, which are then counted.
    #[inline]
    fn admits(&mut self, size: usize) -> bool {
        match self.parts_left.checked_sub(size) {
            Some(parts_left) => {
                self.parts_left = parts_left;
                true
            }
            None => {
                self.is_whole = false;
                false
            }
        }
    }

    fn add(&mut self, mut value: Value, atoms: &mut Atoms, depth: u32) {
        if depth == START_DEPTH {
            self.is_whole = false;
            return;
        }
        while let Some(pair) = value.as_pair() {
            if !self.admits(1) {
                return;
            }
            self.hasher.write_u64(tag::PAIR);
            self.add(pair.car.get(), atoms, depth + 1);
            value = pair.cdr.get();
        }
        if let Some(elements) = value.as_vector() {
            self.hasher.write_usize(elements.len());
            for element in elements {
                if !self.admits(1) {
                    return;
                }
                self.add(element.get(), atoms, depth + 1);
            }
        } else if self.admits(Atoms::size(value)) {
            atoms.write(value, &mut self.hasher);
        }
    }
}

/// What is known of a list or a vector once all of it has been hashed.
#[derive(Clone, Copy)]
struct Summary {
    hash: u64,
    size: usize,
}

/// The elements of a list or a vector that are still to be hashed.
enum Remaining<'heap> {
    /// The walk begins outside the tree, with the root as the one element.
    Root(Option<Value>),
    /// Whatever ends a list counts as its last element.
    List(Option<Value>),
    Vector(std::slice::Iter<'heap, Slot>),
}

impl Iterator for Remaining<'_> {
    type Item = Value;

    fn next(&mut self) -> Option<Value> {
        match self {
            Remaining::Root(root) => root.take(),
            Remaining::Vector(elements) => elements.next().map(Slot::get),
            Remaining::List(rest) => {
                let list = rest.take()?;
                let Some(pair) = list.as_pair() else { return Some(list) };
                *rest = Some(pair.cdr.get());
                Some(pair.car.get())
            }
        }
    }
}

/// A list or a vector that the walk is inside.
struct Open<'heap> {
    object: Value,
    remaining: Remaining<'heap>,
    hasher: FxHasher,
    /// How many parts of the whole tree came before it.
    size_before: usize,
}

impl<'heap> Open<'heap> {
    fn new(object: Value, remaining: Remaining<'heap>, size_before: usize) -> Self {
        let mut hasher = FxHasher::default();
        hasher.write_u64(object.tag());
        Open { object, remaining, hasher, size_before }
    }
}

/// The hash of all of a tree, unless it is endless or has more than `WHOLE_SIZE` parts.
#[cold]
fn hash_whole(root: Value, atoms: &mut Atoms) -> Option<u64> {
    // An object that is still open has no summary, and to meet it again is to find a cycle.
    let mut summaries = FxHashMap::<Value, Option<Summary>>::default();
    let mut size = 0;
    let mut current = Open::new(Value::NULL, Remaining::Root(Some(root)), size);
    let mut enclosing = Vec::new();
    loop {
        let Some(element) = current.remaining.next() else {
            let hash = current.hasher.finish();
            let Some(outer) = enclosing.pop() else { return Some(hash) };
            let summary = Summary { hash, size: size - current.size_before };
            summaries.insert(current.object, Some(summary));
            current = outer;
            write_word(&mut current.hasher, hash);
            continue;
        };
        let is_atom = element.as_pair().is_none() && element.as_vector().is_none();
        size += if is_atom { Atoms::size(element) } else { 1 };
        if size > WHOLE_SIZE {
            return None;
        }
        let units = 1 + if is_atom { cost::of_value(element) } else { 0 };
        if let Err(failure) = atoms.instance.heap.fuel().burn(units) {
            atoms.failure = Some(failure);
            return None;
        }
        if is_atom {
            atoms.write(element, &mut current.hasher);
        } else if let Some(&known) = summaries.get(&element) {
            let summary = known?;
            size += summary.size;
            if size > WHOLE_SIZE {
                return None;
            }
            write_word(&mut current.hasher, summary.hash);
        } else {
            let remaining = match element.as_vector() {
                Some(elements) => Remaining::Vector(elements.iter()),
                None if element.list_end().is_none() => {
                    atoms.instance.heap.fuel().charge(cost::of_value(element));
                    return None;
                }
                None => Remaining::List(Some(element)),
            };
            summaries.insert(element, None);
            enclosing.push(std::mem::replace(&mut current, Open::new(element, remaining, size)));
        }
    }
}
