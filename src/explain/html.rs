//! Putting the page together. None of the user's text is anywhere in it but in the JSON.

use super::data::Page;

const TEMPLATE: &str = include_str!("page/page.html");
const STYLE: &str = concat!(
    include_str!("page/theme.css"),
    include_str!("page/panes.css"),
    include_str!("page/machine.css"),
    include_str!("page/page.css")
);

/// These share one scope. Each uses only those before it.
const SCRIPT: &str = concat!(
    "\"use strict\";\n",
    include_str!("page/data.js"),
    include_str!("page/text.js"),
    include_str!("page/source.js"),
    include_str!("page/attention.js"),
    include_str!("page/viewport.js"),
    include_str!("page/pane.js"),
    include_str!("page/source-pane.js"),
    include_str!("page/stages.js"),
    include_str!("page/chooser.js"),
    include_str!("page/passes.js"),
    include_str!("page/transformations.js"),
    include_str!("page/machine.js"),
    include_str!("page/inspector.js"),
    include_str!("page/main.js"),
);

pub(super) fn render(page: &Page) -> String {
    let json = serde_json_wasm::to_string(page).expect("it has only strings for keys");
    // HTML looks for nothing in a script but what begins with `<`, which JSON has only in strings.
    let data = json.replace('<', "\\u003c");
    // The data goes in last, so that nothing in it is taken for a slot.
    TEMPLATE.replacen("/* style */", STYLE, 1).replacen("/* script */", SCRIPT, 1).replacen(
        "/* data */",
        &data,
        1,
    )
}
