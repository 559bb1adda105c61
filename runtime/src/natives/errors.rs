//! A language's own errors: raising them, catching failed checks, and backtraces as data.

use crate::abi::descriptor::Descriptor;
use crate::abi::failure::{Category, Error, FailedCall, Failure, Outcome, Uncaught};
use crate::abi::types::Types;
use crate::abi::value::Value;
use crate::data::places::line_and_column;
use crate::data::printer::describe;
use crate::vm::instance::{Caught, Instance, Protocol};
use crate::vm::native::natives;
use crate::vm::operands::{length, list, text};
use crate::vm::raised::Raised;
use crate::vm::report::IRRITANTS_SHOWN;

natives! {
    topic "Errors";

    /// Fails as a check does, with a message and the offending values.
    "fail"(message: STRING, operands: LIST) => fail: NONE, Writes, core, sandboxed;
    /// Like `fail`, but a handler is told this kind in place of `fail`.
    "fail-as"(kind: SYMBOL, message: STRING, operands: LIST)
        => fail_as: NONE, Writes, core, sandboxed;
    /// Makes each later failure call `handler` on [a description](errors.md#catching-a-failure),
    /// with a backtrace of at most `sites`. The handler must not return. `#f` removes it.
    "on-failure"(handler: PROCEDURE | FALSE, sites: FIXNUM)
        => on_failure: UNSPECIFIED, Writes, core, sandboxed;
    /// A vector of the file, line, column, function, operation, last line and end column of a site.
    "site-place"(site: FIXNUM) => site_place: VECTOR, Reads, core, sandboxed;
    /// Ends the program with a report of an error, drawn as pronk draws its own. No handler is told.
    "report-error"(message: STRING, backtrace: LIST) => report_error: NONE, Writes, core, sandboxed;
    /// Tells a Rust host that the next report is of this exception. `details` are those of the
    /// failure that it stands for, which lead to [the host's own error](host.md#errors), or `'()`.
    "set-raised!"(exception: ANY, details: ANY) => set_raised: UNSPECIFIED, Writes, core, sandboxed;
    /// Sets the status with which the process ends if `main` returns, for errors that do not stop it.
    "set-exit-status!"(status: FIXNUM) => set_exit_status: UNSPECIFIED, Writes, core, sandboxed;

    /// Like `report-error`, for the waiting calls and then those of each of the captured
    /// continuations `beneath`. The report points at `site`, if there is one.
    "uncaught"(message: STRING, site: FIXNUM | FALSE, beneath: LIST)
        => uncaught: NONE, Writes, for_scheme, sandboxed;
    /// The report of an error at a site of a backtrace, or at none, for a program that goes on.
    "draw-error"(message: STRING, site: FIXNUM | FALSE)
        => draw_error: STRING, Reads, core, sandboxed;
    /// The first line of the report of an error, with the operands as `write` prints them.
    "describe-error"(message: ANY, operands: LIST)
        => describe_error: STRING, Reads, for_scheme, sandboxed;
    /// The site of the innermost waiting call in the program's own source, or `#f`.
    "current-site"() => current_site: FIXNUM | FALSE, Writes, for_scheme, sandboxed;
    /// A list of the first few sites that `uncaught` would report.
    "current-backtrace"(site: FIXNUM | FALSE, beneath: LIST, most: FIXNUM)
        => current_backtrace: LIST, Writes, for_scheme, sandboxed;
    /// Like `on-failure`, but calls `handler(category, message, operands, site)`. The category is 1
    /// for `file`, 2 for `read`, and otherwise 0.
    "set-failure-handler!"(handler: PROCEDURE)
        => set_failure_handler: UNSPECIFIED, Writes, for_scheme, sandboxed;
}

fn fail(_: &mut Instance, [message, operands]: [Value; 2]) -> Outcome {
    Err(own_failure(Category::Program(None), message, operands)?)
}

fn fail_as(_: &mut Instance, [kind, message, operands]: [Value; 3]) -> Outcome {
    if kind.as_symbol().is_none() {
        return Err(Failure::expected(Types::SYMBOL, kind));
    }
    Err(own_failure(Category::Program(Some(kind)), message, operands)?)
}

fn own_failure(category: Category, message: Value, operands: Value) -> Outcome<Failure> {
    let message = text(message)?;
    let operands: Vec<Value> = list(operands)?.collect();
    Ok(Failure::categorized(category, message, &operands))
}

// Catching

fn on_failure(instance: &mut Instance, [handler, sites]: [Value; 2]) -> Outcome {
    if handler != Value::FALSE && handler.as_closure().is_none() {
        return Err(Failure::expected(Types::PROCEDURE | Types::FALSE, handler));
    }
    let protocol = Protocol { arity: 1, most_sites: length(sites)?, call: one_description };
    instance.set_handler(handler, protocol);
    Ok(Value::UNSPECIFIED)
}

fn one_description(instance: &mut Instance, error: &Error, caught: Caught) -> Outcome<Vec<Value>> {
    if instance.is_handler_running_away() {
        let message = format!("the failure handler keeps failing: {}", error.message);
        let message = instance.headline(message, &mut error.irritants.iter().copied());
        return Err(Failure::Uncaught(Box::new(Uncaught { message, ..Uncaught::default() })));
    }
    let kind = kind_of(instance, error.category);
    let details = match &error.call {
        Some(call) => details_of_call(instance, call)?,
        None => details_of(instance, error.category)?,
    };
    let operation = optional_text(instance, caught.operation)?;
    let fields = [kind, caught.irritants, details, caught.message, operation, caught.backtrace];
    Ok(vec![caught.handler, instance.heap.vector(fields.len(), fields.into_iter())?])
}

fn kind_of(instance: &mut Instance, category: Category) -> Value {
    instance.intern(match category {
        Category::Program(Some(kind)) => return kind,
        Category::Program(None) => "fail",
        Category::Type(_) => "type",
        Category::Shape(_) => "shape",
        Category::Index { .. } => "index",
        Category::Operand => "operand",
        Category::Arity { .. } => "arity",
        Category::Immutable => "immutable",
        Category::Undefined => "undefined",
        Category::DivisionByZero => "division-by-zero",
        Category::File => "file",
        Category::Read => "read",
        Category::Host(_) => "host",
        Category::General => "other",
    })
}

/// A list of what a message of this category says besides its irritants.
fn details_of(instance: &mut Instance, category: Category) -> Outcome {
    let details: &[Value] = match category {
        Category::Type(types) => {
            let mut names = Value::NULL;
            for word in types.words().into_iter().rev() {
                let name = instance.intern(word);
                names = instance.heap.cons(name, names);
            }
            return Ok(names);
        }
        Category::Host(details) => return Ok(details),
        Category::Shape(shape) => &[instance.heap.text(&instance.shapes[shape as usize].name)?],
        Category::Index { length } => &[Value::index(length)],
        Category::Arity { procedure, given, least, most } => {
            let most = most.map_or(Value::FALSE, Value::index);
            &[procedure, Value::index(given), Value::index(least), most]
        }
        _ => &[],
    };
    Ok(instance.heap.list(details.iter().copied(), Value::NULL))
}

fn details_of_call(instance: &mut Instance, call: &FailedCall) -> Outcome {
    let details = [
        instance.intern(call.name),
        optional_text(instance, call.path.as_deref())?,
        call.number.map_or(Value::FALSE, |number| Value::fixnum(number.into())),
        instance.heap.text(&call.reason)?,
    ];
    Ok(instance.heap.list(details.into_iter(), Value::NULL))
}

fn optional_text(instance: &mut Instance, text: Option<&str>) -> Outcome {
    text.map_or(Ok(Value::FALSE), |text| instance.heap.text(text))
}

fn set_failure_handler(instance: &mut Instance, [handler]: [Value; 1]) -> Outcome {
    if handler.as_closure().is_none() {
        return Err(Failure::expected(Types::PROCEDURE, handler));
    }
    instance.set_handler(handler, Protocol { arity: 4, most_sites: 1, call: four_parts });
    Ok(Value::UNSPECIFIED)
}

fn four_parts(_: &mut Instance, error: &Error, caught: Caught) -> Outcome<Vec<Value>> {
    let category = match error.category {
        Category::File => 1,
        Category::Read => 2,
        _ => 0,
    };
    let site = caught.backtrace.list_elements().next().unwrap_or(Value::FALSE);
    Ok(vec![caught.handler, Value::fixnum(category), caught.message, caught.irritants, site])
}

// Places

fn current_site(instance: &mut Instance, []: [Value; 0]) -> Outcome {
    let site = instance.place(Descriptor::NO_SITE);
    Ok(site.map_or(Value::FALSE, |site| Value::index(site as usize)))
}

fn current_backtrace(instance: &mut Instance, [origin, beneath, most]: [Value; 3]) -> Outcome {
    /// The library's frames show no site, and there may be any number of them.
    const FRAMES_PER_SITE: usize = 32;
    let site = instance.first_site(optional_site(instance, origin)?, Descriptor::NO_SITE);
    let most = length(most)?;
    let beneath = continuations(beneath)?;
    let sites = instance.call_sites(site, &beneath, most.saturating_mul(FRAMES_PER_SITE));
    let sites = instance.places.visible_sites(sites).take(most).collect();
    instance.list_of_sites(sites)
}

fn optional_site(instance: &Instance, operand: Value) -> Outcome<Option<u32>> {
    match operand.as_fixnum().map(usize::try_from) {
        Some(Ok(number)) if number < instance.places.sites.len() => Ok(Some(number as u32)),
        _ if operand == Value::FALSE => Ok(None),
        _ => Err(Failure::expected("a site or #f", operand)),
    }
}

fn continuations(operand: Value) -> Outcome<Vec<Value>> {
    let continuations: Vec<Value> = list(operand)?.collect();
    match continuations.iter().find(|frames| !frames.is_captured_frames()) {
        Some(&other) => Err(Failure::expected("a captured continuation", other)),
        None => Ok(continuations),
    }
}

/// The number of a site that a backtrace can have: one in the program's own source.
fn visible_site(instance: &Instance, operand: Value) -> Outcome<u32> {
    let number = operand.as_fixnum().and_then(|number| u32::try_from(number).ok());
    let site = number.and_then(|number| instance.places.sites.get(number as usize));
    match (number, site) {
        (Some(number), Some(site)) if site.span.is_some() => Ok(number),
        _ => Err(Failure::expected("a site from a backtrace", operand)),
    }
}

fn site_place(instance: &mut Instance, [site]: [Value; 1]) -> Outcome {
    let site = instance.places.sites[visible_site(instance, site)? as usize].clone();
    let (file, start, end) = site.span.unwrap_or_default();
    let file = &instance.places.files[file as usize];
    let (line, column) = line_and_column(&file.text, start as usize);
    let (last_line, end_column) = line_and_column(&file.text, end as usize);
    let fields = [
        instance.heap.text(&file.name)?,
        Value::index(line),
        Value::index(column),
        optional_text(instance, site.procedure.as_deref())?,
        optional_text(instance, site.operation.as_deref().filter(|name| !name.is_empty()))?,
        Value::index(last_line),
        Value::index(end_column),
    ];
    instance.heap.vector(fields.len(), fields.into_iter())
}

// Reports

fn report_error(instance: &mut Instance, [message, backtrace]: [Value; 2]) -> Outcome {
    let message = text(message)?;
    let mut sites = Vec::new();
    for site in list(backtrace)? {
        sites.push(visible_site(instance, site)?);
    }
    let backtrace = Some(sites);
    Err(Failure::Uncaught(Box::new(Uncaught { message, backtrace, ..Uncaught::default() })))
}

fn set_raised(instance: &mut Instance, [value, details]: [Value; 2]) -> Outcome {
    instance.set_raised(Raised { value, details });
    Ok(Value::UNSPECIFIED)
}

fn draw_error(instance: &mut Instance, [message, site]: [Value; 2]) -> Outcome {
    let message = text(message)?;
    let site = if site == Value::FALSE { None } else { Some(visible_site(instance, site)?) };
    let drawing = instance.draw_backtrace(&mut site.into_iter());
    instance.heap.text(&format!("error: {message}\n{drawing}"))
}

fn set_exit_status(instance: &mut Instance, [status]: [Value; 1]) -> Outcome {
    let number = status.as_fixnum().and_then(|number| u8::try_from(number).ok());
    let number = number.ok_or_else(|| Failure::expected("a status from 0 to 255", status))?;
    instance.final_status = number.into();
    Ok(Value::UNSPECIFIED)
}

fn uncaught(instance: &mut Instance, [message, site, beneath]: [Value; 3]) -> Outcome {
    let message = text(message)?;
    let (site, beneath) = (optional_site(instance, site)?, continuations(beneath)?);
    Err(Failure::Uncaught(Box::new(Uncaught { message, site, beneath, backtrace: None })))
}

/// A message that is not a string is shown as written.
fn describe_error(instance: &mut Instance, [message, irritants]: [Value; 2]) -> Outcome {
    // A program can make the irritants of an error circular, and the error must still be reported.
    let is_cut_short = irritants.list_elements().nth(IRRITANTS_SHOWN).is_some();
    if !is_cut_short && !irritants.is_list() {
        return Err(Failure::expected(Types::LIST, irritants));
    }
    let message = text(message).unwrap_or_else(|_| describe(instance, message));
    let headline = instance.headline(message, &mut irritants.list_elements());
    instance.heap.text(&headline)
}
