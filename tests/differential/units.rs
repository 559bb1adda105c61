//! Splits a generated program of the IR into two units, which must behave as the whole does.

use crate::program::Program;

/// Each keeps its code on the lines that it had, so that errors have the same places.
pub struct Split {
    /// The heading, which exports all that it declares.
    pub library: String,
    /// The rest, with imports in place of the heading.
    pub user: String,
}

pub fn split(program: &Program) -> Split {
    let (mut imports, mut exports) = (String::from("pronk-cps 1"), String::new());
    for line in program.heading.lines() {
        let words: Vec<&str> = line.split([' ', '(']).collect();
        let mut share = |sort: &str, name: &str, declaration: &str| {
            imports += &format!(" import {declaration}");
            exports += &format!("export {sort} {name}\n");
        };
        match words[0] {
            "fun" => share("fun", words[1], line.split('{').next().unwrap()),
            "shape" | "data" => share(words[0], words[1], line),
            "global" | "constant" => {
                for pair in words.windows(2).filter(|pair| pair[0] == words[0]) {
                    share(pair[0], pair[1], &pair.join(" "));
                }
            }
            _ => {}
        }
        imports.push('\n');
    }
    Split {
        library: program.heading.clone() + &exports,
        user: Program { heading: imports, ..program.clone() }.text(),
    }
}
