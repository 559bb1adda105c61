//! Tests of the whole standard library, and of programs too large to keep as files.

use super::*;

fn rendered(sources: &Sources, messages: &[Diagnostic]) -> String {
    messages.iter().map(|message| message.render(sources, false) + "\n").collect()
}

#[test]
fn every_standard_definition_expands_and_every_export_exists() {
    let (mut sources, mut state) = (Sources::default(), State::default());
    let mut expander = Expander::new(&mut sources, &mut state);
    expander.index_standard_library().unwrap();
    let mut names = expander
        .unread_standard_names()
        .into_iter()
        .map(|name| expander.syntax.intern(name))
        .collect::<Vec<_>>();
    for (_, binding) in expander.libraries.all().flat_map(|(_, exports)| exports.iter()) {
        names.extend(if let &Binding::Standard(name) = binding { Some(name) } else { None });
    }
    let mut missing = Vec::new();
    for name in names {
        match expander.standard_binding(name) {
            Some(Binding::Variable(location)) => _ = expander.variable(location),
            Some(_) => {}
            None => missing.push(expander.syntax.name(name).clone()),
        }
    }
    let messages =
        expander.finish(Ok(()), false).map_or_else(|errors| errors, |unit| unit.warnings);
    assert!(
        messages.is_empty() && missing.is_empty(),
        "{}missing: {missing:?}",
        rendered(&sources, &messages)
    );
}
