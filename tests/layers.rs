//! Imports run one way: no module uses a layer above its own, and no modules form a circle.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// The modules directly in a folder, from the bottom up. Those in one row do not use each other.
const LAYERS: &[(&str, &[&[&str]])] = &[
    (
        "src",
        &[
            &["system"],
            &["source"],
            &["cps"],
            &["tree"],
            &["interpreter", "opt", "split"],
            &["closure", "lambda", "scheme"],
            &["flat"],
            &["codegen"],
            &["engine"],
            &["api", "explain"],
            &["cli"],
            &["main"],
        ],
    ),
    ("src/scheme", &[&["read", "standard"], &["syntax"], &["expand"], &["library"], &["session"]]),
    ("src/opt", &[&["analysis"], &["edit"], &["passes"]]),
    (
        "runtime/src",
        &[
            &["abi"],
            &["heap"],
            &["data"],
            &["io"],
            &["vm"],
            &["profile"],
            &["foreign", "workers"],
            &["natives"],
            &["process"],
        ],
    ),
];

/// Tests may use whatever they test.
const TEST_MODULES: &[&str] = &["tests", "testing"];

/// The names that lead to a module from the root of its crate.
type ModulePath = Vec<String>;

/// The source of each module of a crate.
struct Crate {
    folder: &'static str,
    modules: BTreeMap<ModulePath, String>,
}

/// One module's use of another in the same folder, or of anything inside that.
#[derive(PartialEq, Eq, PartialOrd, Ord, Debug)]
struct Import {
    folder: String,
    user: String,
    used: String,
}

impl Crate {
    fn read(folder: &'static str) -> Crate {
        let mut modules = BTreeMap::new();
        let mut pending = vec![(Path::new(env!("CARGO_MANIFEST_DIR")).join(folder), Vec::new())];
        while let Some((directory, parent)) = pending.pop() {
            for entry in fs::read_dir(directory).unwrap() {
                let path = entry.unwrap().path();
                let name = path.file_stem().unwrap().to_str().unwrap();
                let mut module: ModulePath = parent.clone();
                if !["mod", "lib"].contains(&name) || path.is_dir() {
                    module.push(name.into());
                }
                if TEST_MODULES.contains(&name) {
                    continue;
                } else if path.is_dir() {
                    pending.push((path, module));
                } else if path.extension().is_some_and(|extension| extension == "rs") {
                    modules.insert(module, fs::read_to_string(path).unwrap());
                }
            }
        }
        Crate { folder, modules }
    }

    /// The imports between modules. An item of `lib.rs` is given as a module named `lib`.
    fn imports(&self) -> BTreeSet<Import> {
        let mut imports = BTreeSet::new();
        for (module, source) in &self.modules {
            for path in paths_in(source, module) {
                let shared =
                    module.iter().zip(&path).take_while(|(own, other)| own == other).count();
                let (Some(user), Some(used)) = (module.get(shared), path.get(shared)) else {
                    continue;
                };
                let is_module = self.modules.contains_key(&path[..=shared]);
                if is_module || shared == 0 {
                    let parents = module[..shared].iter().map(String::as_str);
                    let folder: Vec<&str> = [self.folder].into_iter().chain(parents).collect();
                    let used = if is_module { used.clone() } else { "lib".into() };
                    imports.insert(Import { folder: folder.join("/"), user: user.clone(), used });
                }
            }
        }
        imports
    }
}

/// The paths in a module's source that begin with `crate` or `super`, from the root of the crate.
fn paths_in(source: &str, module: &[String]) -> Vec<ModulePath> {
    let before_tests = source.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let lines = before_tests.lines().map(|line| line.split("//").next().unwrap());
    let mut code = lines.collect::<Vec<_>>().join(" ").replace("(in crate::", "(");
    for mark in "{},;()<>[]&!$".chars() {
        code = code.replace(mark, &format!(" {mark} "));
    }
    let mut paths = Vec::new();
    let mut words = code.split_whitespace().peekable();
    while let Some(word) = words.next() {
        if !word.starts_with("crate::") && !word.starts_with("super::") {
            continue;
        }
        if words.next_if_eq(&"{").is_some() && word.ends_with("::") {
            let members = words.by_ref().take_while(|member| *member != "}");
            for member in members.filter(|member| *member != ",") {
                paths.push(resolve(&format!("{word}{member}"), module));
            }
        } else {
            paths.push(resolve(word, module));
        }
    }
    paths.retain(|path| !path.iter().any(|name| TEST_MODULES.contains(&name.as_str())));
    paths
}

fn resolve(path: &str, module: &[String]) -> ModulePath {
    let mut resolved = module.to_vec();
    for name in path.split("::") {
        match name {
            "crate" => resolved.clear(),
            "super" => drop(resolved.pop()),
            "self" => {}
            _ => resolved.push(name.into()),
        }
    }
    resolved
}

/// The imports that go up or sideways, and those of a module that `LAYERS` does not place.
fn misdirected(imports: &BTreeSet<Import>) -> Vec<&Import> {
    let is_misdirected = |import: &&Import| {
        let Some((_, rows)) = LAYERS.iter().find(|(folder, _)| *folder == import.folder) else {
            return false;
        };
        let height = |module: &str| rows.iter().position(|row| row.contains(&module));
        !matches!((height(&import.user), height(&import.used)), (Some(user), Some(used)) if used < user)
    };
    imports.iter().filter(is_misdirected).collect()
}

/// The imports that are part of a circle, or that lead from one circle to another.
fn circular(imports: &BTreeSet<Import>) -> Vec<&Import> {
    let mut left: Vec<&Import> = imports.iter().collect();
    loop {
        let users: BTreeSet<_> = left.iter().map(|import| (&import.folder, &import.user)).collect();
        let used: BTreeSet<_> = left.iter().map(|import| (&import.folder, &import.used)).collect();
        let count = left.len();
        left.retain(|import| {
            users.contains(&(&import.folder, &import.used))
                && used.contains(&(&import.folder, &import.user))
        });
        if left.len() == count {
            return left;
        }
    }
}

fn project_imports() -> BTreeSet<Import> {
    let crates = ["src", "runtime/src"].map(Crate::read);
    crates.iter().flat_map(Crate::imports).collect()
}

fn listed(imports: Vec<&Import>) -> String {
    let line = |Import { folder, user, used }: &Import| format!("{folder}: {user} uses {used}\n");
    imports.into_iter().map(line).collect()
}

#[test]
fn no_module_imports_from_a_layer_above_it() {
    let imports = project_imports();
    for (folder, _) in LAYERS {
        assert!(imports.iter().any(|import| import.folder == *folder), "{folder} has no imports");
    }
    let found = listed(misdirected(&imports));
    assert!(found.is_empty(), "{found}");
}

#[test]
fn no_modules_import_each_other_in_a_circle() {
    let found = listed(circular(&project_imports()));
    assert!(found.is_empty(), "{found}");
}

#[test]
fn wrong_imports_are_noticed() {
    let sources = [
        ("cps", "// crate::api is only mentioned.\nuse crate::{source, Level};"),
        ("cps/ir", "fn f() { super::walk::g(crate::engine::run()) }"),
        ("cps/walk", "use super::ir::{\n    Program, Label,\n};"),
        ("engine", ""),
        ("source", ""),
    ];
    let module =
        |(path, source): (&str, &str)| (path.split('/').map(String::from).collect(), source.into());
    let imports = Crate { folder: "src", modules: sources.map(module).into() }.imports();
    assert_eq!(listed(misdirected(&imports)), "src: cps uses engine\nsrc: cps uses lib\n");
    assert_eq!(listed(circular(&imports)), "src/cps: ir uses walk\nsrc/cps: walk uses ir\n");
}
