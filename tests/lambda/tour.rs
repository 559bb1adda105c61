//! Runs the commands in `docs/lambda.md`, and compares what they print with what it shows.
//!
//! An output with a line of `…` is an outline, of a stage that changes as the compiler improves. For
//! that, each other line only has to occur somewhere in what is printed.

use super::{root, shell};

#[test]
fn the_tour_shows_what_is_printed() {
    let page = std::fs::read_to_string(root().join("docs/lambda.md")).unwrap();
    let blocks = page.split("```console").skip(1).map(|rest| rest.split("\n```").next().unwrap());
    let examples: Vec<_> = blocks.flat_map(|block| block.split("\n$ ").skip(1)).collect();
    assert!(examples.len() >= 20);
    for example in examples {
        let (command, shown) = example.split_once('\n').unwrap();
        let ran = shell(&root(), command);
        assert_eq!(ran.status != Some(0), shown.starts_with("error"), "{command}: {ran:?}");
        let printed = ran.output + &ran.errors;
        if shown.lines().any(|line| line == "…") {
            for line in shown.lines().filter(|line| *line != "…") {
                assert!(printed.contains(line.trim()), "{command} lacks `{line}`:\n{printed}");
            }
        } else {
            assert_eq!(printed.trim_end(), shown.trim_end(), "{command}");
        }
    }
}
