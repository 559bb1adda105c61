//! Hash tables: how each sort hashes and compares its keys. `data::table` stores them.

use super::equality::{are_same, is_equal};
use super::hashing::{hash_characters, hash_key};
use crate::abi::failure::{Failure, Outcome};
use crate::abi::fuel::Fuel;
use crate::abi::types::Types;
use crate::abi::value::Value;
use crate::data::table::{Hash, LONGEST_USUAL_CHAIN, Search, Sort, Table};
use crate::heap::Heap;
use crate::vm::cost;
use crate::vm::instance::Instance;
use crate::vm::native::natives;

natives! {
    topic "Hash tables";

    /// An empty [table](tables.md). The sort is `'eq`, `'eqv`, `'equal`, `'string` or `'custom`.
    "make-table"(sort: SYMBOL) => make_table: TABLE, Allocates, core, sandboxed;
    /// An empty table that deletes an entry once nothing but that entry leads to its key.
    "make-weak-table"(sort: SYMBOL) => make_weak_table: TABLE, Allocates, core, sandboxed;
    /// How many entries a table has.
    "table-count"(table: TABLE) => count: FIXNUM, Writes, core, sandboxed;
    /// The value of a key, or the default.
    "table-ref"(table: TABLE, key: ANY, default: ANY) => get: ANY, Reads, core, sandboxed;
    /// Gives a key a value. A key that is new to the table gets a new entry, after all the others.
    "table-set!"(table: TABLE, key: ANY, value: ANY) => set: UNSPECIFIED, Writes, core, sandboxed;
    /// Deletes the entry of a key, and says whether there was one.
    "table-delete!"(table: TABLE, key: ANY) => delete: BOOLEAN, Writes, core, sandboxed;
    /// A new list of the keys, in the order of their entries.
    "table-keys"(table: TABLE) => keys: LIST, Writes, core, sandboxed;
    /// A new list of the values, in the order of their entries.
    "table-values"(table: TABLE) => values: LIST, Writes, core, sandboxed;
    /// The entry of a key, or `#f`.
    "table-find"(table: TABLE, key: ANY) => find: FIXNUM | FALSE, Reads, core, sandboxed;
    /// The entry after one, even a deleted one, or `#f` at the end. After `#f` comes the first.
    "table-next"(table: TABLE, entry: FIXNUM | FALSE)
        => next: FIXNUM | FALSE, Writes, core, sandboxed;
    /// In a custom table, the next entry that may have this hash, or `#f`. After `#f` comes the first.
    "table-probe"(table: TABLE, hash: FIXNUM, entry: FIXNUM | FALSE)
        => probe: FIXNUM | FALSE, Writes, core, sandboxed;
    /// Adds an entry to a custom table, whatever keys it has, and gives the entry.
    "table-add!"(table: TABLE, hash: FIXNUM, key: ANY, value: ANY)
        => add: FIXNUM, Writes, core, sandboxed;
    /// The key of an entry, or the default if the entry has been deleted.
    "entry-key"(table: TABLE, entry: FIXNUM, default: ANY)
        => entry_key: ANY, Writes, core, sandboxed;
    /// The value of an entry, or the default if the entry has been deleted.
    "entry-value"(table: TABLE, entry: FIXNUM, default: ANY)
        => entry_value: ANY, Writes, core, sandboxed;
    /// Changes the value of an entry, and says whether the entry was still there.
    "entry-set!"(table: TABLE, entry: FIXNUM, value: ANY)
        => entry_set: BOOLEAN, Writes, core, sandboxed;
    /// Deletes an entry, and says whether it was still there.
    "entry-delete!"(table: TABLE, entry: FIXNUM) => entry_delete: BOOLEAN, Writes, core, sandboxed;
}

fn make_table(instance: &mut Instance, [sort]: [Value; 1]) -> Outcome {
    let sort = sort_named(instance, sort)?;
    Table::make(&mut instance.heap, sort, false)
}

fn make_weak_table(instance: &mut Instance, [sort]: [Value; 1]) -> Outcome {
    let sort = sort_named(instance, sort)?;
    Table::make(&mut instance.heap, sort, true)
}

fn sort_named(instance: &Instance, operand: Value) -> Outcome<Sort> {
    match operand.as_symbol().map(|symbol| &**instance.symbols.name(symbol)) {
        Some("eq") => Ok(Sort::Eq),
        Some("eqv") => Ok(Sort::Eqv),
        Some("equal") => Ok(Sort::Equal),
        Some("string") => Ok(Sort::String),
        Some("custom") => Ok(Sort::Custom),
        _ => Err(Failure::expected("eq, eqv, equal, string or custom", operand)),
    }
}

/// A table that is ready for use.
#[inline(always)]
fn table<'heap>(instance: &mut Instance, operand: Value) -> Outcome<&'heap Table> {
    let table = Table::of(operand).ok_or_else(|| Failure::expected(Types::TABLE, operand))?;
    table.catch_up(&mut instance.heap)?;
    Ok(table)
}

fn custom_table<'heap>(instance: &mut Instance, operand: Value) -> Outcome<&'heap Table> {
    let table = table(instance, operand)?;
    match table.sort() {
        Sort::Custom => Ok(table),
        _ => Err(Failure::expected("a custom table", operand)),
    }
}

/// A program's own hash need not be well mixed.
fn custom_hash(operand: Value) -> Outcome<Hash> {
    match operand.as_fixnum() {
        Some(_) => Ok(Hash::of_word(operand)),
        None => Err(Failure::expected(Types::FIXNUM, operand)),
    }
}

#[inline(always)]
fn entry_number(operand: Value) -> Outcome<usize> {
    let number = operand.as_fixnum().and_then(|fixnum| fixnum.try_into().ok());
    number.ok_or_else(|| Failure::expected("an entry", operand))
}

#[inline(always)]
fn entry_at(table: &Table, position: Option<usize>) -> Value {
    position.map_or(Value::FALSE, |position| Value::index(table.number(position)))
}

/// Looks for a key, and gives the outcome to `act`. Most searches need no call, and the rest are kept
/// apart so that those need not save registers either.
#[inline(always)]
fn with_search(
    instance: &mut Instance,
    operand: Value,
    key: Value,
    act: impl FnOnce(&mut Heap, &Table, Search) -> Outcome,
) -> Outcome {
    match Table::if_current(operand, &instance.heap) {
        Some(table) if let Some(search) = table.search_quickly(key) => {
            act(&mut instance.heap, table, search)
        }
        _ => with_any_search(instance, operand, key, act),
    }
}

#[inline(never)]
fn with_any_search(
    instance: &mut Instance,
    operand: Value,
    key: Value,
    act: impl FnOnce(&mut Heap, &Table, Search) -> Outcome,
) -> Outcome {
    let table = table(instance, operand)?;
    let search = search_by_type(instance, table, key)?;
    pay_for_search(instance.heap.fuel(), table, search.hash)?;
    act(&mut instance.heap, table, search)
}

/// Keys can be chosen to collide. Any usual chain is free, since its length may depend on addresses.
#[inline(always)]
fn pay_for_search(fuel: &Fuel, table: &Table, hash: Hash) -> Outcome<()> {
    if !fuel.is_limited() {
        return Ok(());
    }
    fuel.burn(table.chain_length(hash).saturating_sub(LONGEST_USUAL_CHAIN) as u64)
}

#[inline(always)]
fn search_by_word(table: &Table, key: Value) -> Search {
    let hash = Hash::of_word(key);
    Search { hash, position: table.find(hash, |other| other == key) }
}

#[inline(never)]
fn search_by_type(instance: &mut Instance, table: &Table, key: Value) -> Outcome<Search> {
    const HAS_CONTENTS: Types = Types::PAIR.or(Types::VECTOR).or(Types::BYTEVECTOR);
    let (sort, fuel) = (table.sort(), instance.heap.fuel());
    if let (Sort::String | Sort::Equal, Some(characters)) = (sort, key.as_string()) {
        fuel.charge(cost::of_elements(characters.len()));
        let hash = Hash::of_contents(hash_characters(characters) as u32);
        let is_same = |other: Value| {
            other == key || other.as_string().is_some_and(|other| are_same(characters, other))
        };
        return Ok(Search { hash, position: table.find(hash, is_same) });
    }
    match sort {
        Sort::Custom => return Err(Failure::error("a custom table cannot hash the key", &[key])),
        Sort::String => return Err(Failure::expected(Types::STRING, key)),
        Sort::Eq => return Ok(search_by_word(table, key)),
        _ if !key.is_pointer() => return Ok(search_by_word(table, key)),
        // For numbers, `equal?` is `eqv?`.
        _ if Types::NUMBER.admits(key) => {}
        Sort::Equal if HAS_CONTENTS.admits(key) => {}
        _ => return Ok(search_by_word(table, key)),
    }
    let hash = Hash::of_contents(hash_key(instance, key)?);
    Ok(Search { hash, position: table.find(hash, |other| is_equal(key, other, fuel)) })
}

fn count(instance: &mut Instance, [operand]: [Value; 1]) -> Outcome {
    Ok(Value::index(table(instance, operand)?.count()))
}

#[inline(always)]
fn get(instance: &mut Instance, [operand, key, default]: [Value; 3]) -> Outcome {
    with_search(
        instance,
        operand,
        key,
        #[inline(always)]
        move |_, table, search| {
            Ok(search.position.map_or(default, |position| table.value(position)))
        },
    )
}

#[inline(always)]
fn set(instance: &mut Instance, [operand, key, value]: [Value; 3]) -> Outcome {
    with_search(
        instance,
        operand,
        key,
        #[inline(always)]
        move |heap, table, search| {
            match search.position {
                Some(position) => table.set_value(heap, position, value)?,
                None => _ = table.add(heap, search.hash, key, value)?,
            }
            Ok(Value::UNSPECIFIED)
        },
    )
}

#[inline(always)]
fn delete(instance: &mut Instance, [operand, key]: [Value; 2]) -> Outcome {
    with_search(
        instance,
        operand,
        key,
        #[inline(always)]
        |heap, table, search| delete_at(heap, table, search.position),
    )
}

#[inline(always)]
fn delete_at(heap: &mut Heap, table: &Table, position: Option<usize>) -> Outcome {
    if let Some(position) = position {
        table.delete(heap, position)?;
    }
    Ok(Value::boolean(position.is_some()))
}

fn keys(instance: &mut Instance, [operand]: [Value; 1]) -> Outcome {
    let table = table(instance, operand)?;
    Ok(instance.heap.list(table.positions().map(|position| table.key(position)), Value::NULL))
}

fn values(instance: &mut Instance, [operand]: [Value; 1]) -> Outcome {
    let table = table(instance, operand)?;
    Ok(instance.heap.list(table.positions().map(|position| table.value(position)), Value::NULL))
}

#[inline(always)]
fn find(instance: &mut Instance, [operand, key]: [Value; 2]) -> Outcome {
    with_search(
        instance,
        operand,
        key,
        #[inline(always)]
        |_, table, search| Ok(entry_at(table, search.position)),
    )
}

fn next(instance: &mut Instance, [operand, entry]: [Value; 2]) -> Outcome {
    let table = table(instance, operand)?;
    let position = match entry {
        Value::FALSE => table.first(),
        _ => table.first_after(entry_number(entry)?),
    };
    Ok(entry_at(table, position))
}

fn probe(instance: &mut Instance, [operand, hash, entry]: [Value; 3]) -> Outcome {
    let table = custom_table(instance, operand)?;
    let hash = custom_hash(hash)?;
    let position = match entry {
        Value::FALSE => {
            pay_for_search(instance.heap.fuel(), table, hash)?;
            table.find(hash, |_| true)
        }
        _ => table.find_before(hash, entry_number(entry)?),
    };
    Ok(entry_at(table, position))
}

fn add(instance: &mut Instance, [operand, hash, key, value]: [Value; 4]) -> Outcome {
    let table = custom_table(instance, operand)?;
    let position = table.add(&mut instance.heap, custom_hash(hash)?, key, value)?;
    Ok(Value::index(table.number(position)))
}

fn entry_key(instance: &mut Instance, [operand, entry, default]: [Value; 3]) -> Outcome {
    let table = table(instance, operand)?;
    Ok(table.position(entry_number(entry)?).map_or(default, |position| table.key(position)))
}

#[inline(always)]
fn entry_value(instance: &mut Instance, [operand, entry, default]: [Value; 3]) -> Outcome {
    let table = table(instance, operand)?;
    Ok(table.position(entry_number(entry)?).map_or(default, |position| table.value(position)))
}

#[inline(always)]
fn entry_set(instance: &mut Instance, [operand, entry, value]: [Value; 3]) -> Outcome {
    let table = table(instance, operand)?;
    let position = table.position(entry_number(entry)?);
    if let Some(position) = position {
        table.set_value(&mut instance.heap, position, value)?;
    }
    Ok(Value::boolean(position.is_some()))
}

fn entry_delete(instance: &mut Instance, [operand, entry]: [Value; 2]) -> Outcome {
    let table = table(instance, operand)?;
    delete_at(&mut instance.heap, table, table.position(entry_number(entry)?))
}
